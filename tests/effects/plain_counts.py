"""Effects as slow matrix formulas, sharing no code with the catalogue.

Each takes `s`, which has the dependent network x, the network arguments w and w2, the covariates v and v2, the dyadic
covariate u, the behavior's scores z and the internal parameter p. The scores are not centered: `s.z - s.mean` is what
an effect reads as `inputs.z.value`. `Trial.plain` in bounds_check.py makes `s`.

A new effect goes in OF_ACTOR, unless it is declared `elementary` (ELEMENTARY) or acts on the rate (RATES).
"""

import numpy as np


def out(x):
    return x.sum(axis=1)


def into(x):
    return x.sum(axis=0)


def mutual(x):
    return x * x.T


def either(x):
    return np.maximum(x, x.T)


def by_ego(values):
    return np.asarray(values, float)[:, None]


def others(x):
    return 1 - np.eye(len(x))


def same(v):
    return 1.0 * np.isclose(v[:, None], v)


def share(top, bottom):
    return np.where(bottom != 0, top / np.where(bottom != 0, bottom, 1), 0.0)


def root(s, values):
    return np.sqrt(values) if s.p == 2 else values


def geometric(s, counts):
    alpha = s.p / 100
    return np.exp(alpha) * (1 - (1 - np.exp(-alpha)) ** counts)


def jaccard(x):
    return share(x @ x.T, by_ego(out(x)) + out(x) - x @ x.T)


def centered(s, degree):
    return root(s, degree(s.x)) - root(s, np.mean([degree(wave).mean() for wave in s.waves]))


def primary(x):
    return others(x) * (either(x) + either(x) @ either(x) > 0)


def similar_alters(s):
    averages = np.where(out(s.x) > 0, share(s.x @ s.v, out(s.x)), s.v.mean())
    pairs = 1 - abs(by_ego(s.v) - s.v) / np.ptp(s.v)
    return 1 - abs(by_ego(averages) - averages) / np.ptp(s.v) - pairs[others(s.x) > 0].mean()


def by_category(s, senders, values):
    """The ties of these senders to each node's category, as a count or a share, or the root of that."""
    receivers = same(values) * (values > 0)
    count = senders @ s.x @ receivers
    count = share(count, senders @ np.ones(s.x.shape) @ receivers) if s.p > 2 else count
    return count if s.p % 2 else np.sqrt(count)


def compression(s, members, sizes):
    return -members * by_ego(np.log(np.maximum(sizes / s.p, 1)))


# Elementary effects: the value of each tie, by ego and alter.
ELEMENTARY = {
    "transTrip1": lambda s: s.x @ s.x,
    "transTrip2": lambda s: s.x @ s.x.T,
    "transRecTrip2": lambda s: s.x @ mutual(s.x),
    "transTrip.FR": lambda s: s.x @ mutual(s.x),
    "transTrip.FE": lambda s: s.x @ either(s.x),
    "transTrip.EE": lambda s: mutual(s.x) @ either(s.x),
    "XWX.FE": lambda s: s.x @ either(s.w),
    "XWX.ER": lambda s: mutual(s.x) @ mutual(s.w),
    "gwesp": lambda s: geometric(s, s.x @ s.x),
    "gwespFF": lambda s: geometric(s, s.x @ s.x),
    "gwespBB": lambda s: geometric(s, s.x.T @ s.x.T),
    "gwespFB": lambda s: geometric(s, s.x @ s.x.T),
    "gwespBF": lambda s: geometric(s, s.x.T @ s.x),
    "gwespRR": lambda s: geometric(s, mutual(s.x) @ mutual(s.x)),
    "Jout": lambda s: jaccard(s.x),
    "Jin": lambda s: jaccard(s.x.T),
    "cl.XWX1": lambda s: s.x @ s.w,
    "cl.XWX2": lambda s: s.x @ s.w.T,
    "XWX1": lambda s: s.x @ (s.u * others(s.x)),
    "XWX2": lambda s: s.x @ (s.u * others(s.x)).T,
    "sameXWClosure": lambda s: (s.x * same(s.v)) @ s.w,
    "diffXWClosure": lambda s: (s.x * (1 - same(s.v))) @ s.w,
    "from.w.ind": lambda s: (s.w * (1 / (into(s.w2) + 1) if s.p == -1 else root(s, into(s.w2)))) @ s.w.T,
    "inPop_dya": lambda s: centered(s, into),
    "inAct_ego": lambda s: by_ego(centered(s, into)),
    "outAct_ego": lambda s: by_ego(centered(s, out)),
    "reciAct_ego": lambda s: by_ego(centered(s, lambda x: out(mutual(x)))),
    "divIn_ego": lambda s: by_ego(share(1, root(s, into(s.x)))),
    "divOut_ego": lambda s: by_ego(share(1, root(s, out(s.x)))),
    "outActMore_ego": lambda s: by_ego(np.maximum(out(s.x) - s.p, 0)),
    "outActSqrtMore_ego": lambda s: by_ego(np.maximum(out(s.x) ** 0.5 - s.p**0.5, 0)),
    "outMore_ego": lambda s: by_ego(out(s.x) > s.p),
    "inPopX": lambda s: root(s, s.v @ s.x),
    "outActX": lambda s: by_ego(root(s, s.x @ s.v)),
    "simDist2": similar_alters,
    "primary": lambda s: primary(s.x),
    "primDegAct": lambda s: by_ego(out(primary(s.x))),
    "primDegActLog": lambda s: by_ego(np.log1p(out(primary(s.x)))),
    "primDegActSqrt": lambda s: by_ego(out(primary(s.x)) ** 0.5),
    "primDegActInv": lambda s: by_ego(1 / (out(primary(s.x)) + 1)),
    "primDegActDiff": lambda s: by_ego(out(primary(s.x) - s.x)),
    "primDegActDiffSqrt": lambda s: by_ego(out(primary(s.x) - s.x) ** 0.5),
    "primCompress": lambda s: compression(s, primary(s.x), out(primary(s.x) - s.x)),
    "nonPCompress": lambda s: compression(s, 1 - primary(s.x), out(others(s.x) - primary(s.x))),
    "sameXVInPop": lambda s: by_category(s, same(s.v) * (s.v > 0), s.v2),
    "sameXVInPop2": lambda s: by_category(s, same(s.v) * (s.v > 0), s.v2),
    # For a behavior: of a step down and a step up.
    "constant": lambda s: -1.0,
    "totAlt_cc": lambda s: by_ego(s.w @ (s.z - s.z.mean())) * [-1, 1],
    "avAlt_cc": lambda s: by_ego(share(s.w @ (s.z - s.z.mean()), out(s.w))) * [-1, 1],
}


def cycles(x, senders=1.0):
    shared = x @ x.T
    return out(shared * (shared - 1) / 2 * others(x) * senders)


def similarity(s, theirs):
    return 1 - abs(by_ego(s.z) - theirs) / s.range - s.mean_similarity


def weighted_mean(weights, values):
    return share(out(weights * values), out(weights))


# Each actor's statistic, where the one for estimation is scaled or credited to other actors, or RSiena has no figures.
# The change statistics are checked against its differences. So is the statistic, unless RSiena's figures check it.
OF_ACTOR = {
    "transTriads": lambda s: out(s.x * (s.x @ s.x)) / 2,
    "cycle4": lambda s: root(s, cycles(s.x)),
    "sharedPop": lambda s: root(s, cycles(s.x)),
    "sameXCycle4": lambda s: root(s, cycles(s.x, same(s.v))),
    "sameInXCycle4": lambda s: root(
        s, np.einsum("ij,ik,hj,hk,jk,ih->i", *[s.x] * 4, same(s.v) * others(s.v), others(s.x)) / 2
    ),
    "cl.XWX": lambda s: out(s.x * (s.x @ s.w)),
    "XXW": lambda s: np.full(len(s.x), ((s.x @ s.x) * s.u * others(s.x)).sum()),
    "homXOutAct2": lambda s: out(s.x * by_category(s, np.eye(len(s.x)), s.v)),
    "antiIso": lambda s: np.full(len(s.x), ((into(s.x) >= 1) & (out(s.x) == 0) & (np.arange(len(s.x)) != s.ego)).sum()),
    "antiInIso": lambda s: np.full(len(s.x), (into(s.x) >= 1).sum()),
    "antiInIso2": lambda s: np.full(len(s.x), (into(s.x) >= 2).sum()),
    "in2Plus": lambda s: np.full(len(s.x), (into(s.x) >= 2).sum()),
    "in3Plus": lambda s: np.full(len(s.x), (into(s.x) >= 3).sum()),
    # RSiena's figures contradict these formulas in the statistic too.
    "toU": lambda s: out(s.x * ((s.w * s.u) @ s.x)),
    "allDifCovNetNet": lambda s: out(s.x * (1 - same(s.v)) * ((s.w * (1 - same(s.v))) @ (s.w * (1 - same(s.v))).T)),
    "allDifCovNetNetIn": lambda s: out(s.x * (1 - same(s.v)) * ((s.w * (1 - same(s.v))).T @ (s.w * (1 - same(s.v))))),
    "contrastCovNetNetIn": lambda s: out(s.x * same(s.v) * ((s.w.T * (1 - same(s.v))) @ s.w)),
    "totSimEgoX": lambda s: s.v * out(s.w * similarity(s, s.z)),
    "avSimEgoX": lambda s: s.v * weighted_mean(s.w, similarity(s, s.z)),
    # The weighted effects of the algorithm notes.
    "totAltAltX": lambda s: (s.z - s.mean) * (s.w @ (s.v * (s.z - s.mean))),
    "avAltWeighted": lambda s: (s.z - s.mean) * weighted_mean(s.w * s.v, s.z - s.mean),
    "avRecAltWeighted": lambda s: (s.z - s.mean) * weighted_mean(mutual(s.w) * s.v, s.z - s.mean),
    "avSimWeighted": lambda s: weighted_mean(s.w * s.v, similarity(s, s.z)),
    "avSimRecipWeighted": lambda s: weighted_mean(mutual(s.w) * s.v, similarity(s, s.z)),
    "totSimRecipWeighted": lambda s: out(mutual(s.w) * s.v * similarity(s, s.z)),
}


def exposure(s, paths, weights=None):
    """The adopters' total, if there are at least |p| of them; with a negative p, at most |p|."""
    total = (paths if weights is None else weights) @ s.z
    return (paths @ (s.z > 0) >= abs(s.p)) * (np.minimum(total, -s.p) if s.p < 0 else total)


def sharers(w):
    return w @ w.T * others(w)


# Rate effects: each actor's value.
RATES = {
    "RateX": lambda s: s.v,
    "totExposure": lambda s: exposure(s, s.w),
    "avExposure": lambda s: share(exposure(s, s.w), out(s.w)),
    "infectIn": lambda s: exposure(s, s.w, s.w * into(s.w)),
    "infectOut": lambda s: exposure(s, s.w, s.w * out(s.w)),
    "infectDeg": lambda s: exposure(s, s.w, s.w * out(s.w)),
    "infectCovar": lambda s: exposure(s, s.w, s.w * s.v),
    "susceptAvIn": lambda s: into(s.w) * share(exposure(s, s.w), out(s.w)),
    "susceptAvCovar": lambda s: s.v * share(exposure(s, s.w), out(s.w)),
    "totInExposureDist2": lambda s: exposure(s, sharers(s.w)),
    "avTinExposureDist2": lambda s: share(exposure(s, sharers(s.w)), out(s.w)),
    "totAInExposureDist2": lambda s: exposure(s, sharers(s.w), share(s.w, into(s.w) - 1) @ s.w.T * others(s.w)),
    "anyInExposureDist2": lambda s: (sharers(s.w) @ (s.z > 0) >= s.p) * out(s.w * (others(s.w) * s.z @ s.w > 0)),
}
for prefix, degree in (("out", out), ("in", into), ("recip", lambda x: out(mutual(x)))):
    RATES[f"{prefix}Rate"] = lambda s, degree=degree: degree(s.x)
    RATES[f"{prefix}RateLog"] = lambda s, degree=degree: np.log(degree(s.x) + 1)
    RATES[f"{prefix}RateInv"] = lambda s, degree=degree: 1 / (degree(s.x) + 1)
    RATES[f"{prefix}RateLinear"] = lambda s, degree=degree: degree(s.x) / (s.x.shape[1] - s.one_mode)
