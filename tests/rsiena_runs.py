"""Models that combine what the reference figures do not, and a way to simulate their export in RSiena."""

import io
import shutil
import subprocess
import warnings
from functools import cache

import numpy as np
import pandas as pd

import saomnb as sn
from reference_data import load_panel
from saomnb.data.panel import with_values

# Goes in place of the script's estimation. The values are given in the order of the labels.
_SIMULATE = """
rows <- sapply(labels, function(it) it$row)
effects$initialValue[rows] <- pmax(c({values}), ifelse(effects$basicRate[rows], 1e-8, -Inf))
options <- list(projname = NULL, seed = 1, nsub = 0, n3 = {n}, simOnly = TRUE)
fit <- siena07(do.call(sienaAlgorithmCreate, c(options, settings)), data = data, effects = effects, batch = TRUE,
  silent = TRUE)
kept <- which(effects$include & !(effects$basicRate & effects$name %in% settings$condname))
at <- match(rows, kept)
cat("RESULT\\n")
write.csv(data.frame(target = fit$targets[at], mean = (fit$targets + colMeans(fit$sf))[at],
  sd = apply(fit$sf, 2, sd)[at]), row.names = FALSE)
"""


@cache
def has_rsiena():
    command = ["Rscript", "-e", "library(RSiena)"]
    return bool(shutil.which("Rscript")) and not subprocess.run(command, capture_output=True).returncode


def run_r(script):
    done = subprocess.run(["Rscript", str(script)], capture_output=True, text=True, cwd=script.parent.parent)
    assert not done.returncode, done.stderr[-1500:]
    return done.stdout


def compare_simulations(model, theta, conditional, folder, n):
    """Both programs' targets, and their mean statistics with the z of the difference."""
    script = model.to_rsiena(folder, conditional=conditional)
    values = ", ".join(repr(float(theta[key])) for key in model.parameters)
    script.write_text(script.read_text().partition("# Estimation ----")[0] + _SIMULATE.format(values=values, n=n))
    theirs = pd.read_csv(io.StringIO(run_r(script).partition("RESULT\n")[2])).set_axis(model.parameters)
    runs = model.simulate(theta, 4 * n, seed=1, threads=1, conditional=conditional).statistics
    table = theirs.assign(our_target=model.targets().sum(axis=1), our_mean=runs.mean(), our_sd=runs.std())
    error = np.sqrt(table["sd"] ** 2 / n + table["our_sd"] ** 2 / (4 * n) + 1e-12)
    return table.assign(z=(table["our_mean"] - table["mean"]) / error).dropna(subset="target")


def part_of(panel, actors=slice(None), waves=slice(None), composition=None, **networks):
    """Some actors and waves of a village, with further networks."""
    periods = slice(waves.start, None if waves.stop is None else waves.stop - 1)

    def cut(network):
        columns = slice(None) if network.kind == "two-mode" else actors
        structural = np.array([network.structural(wave) for wave in range(network.n_waves)])
        return sn.Network(
            (network.waves % 10)[waves][:, actors][:, :, columns],
            network.kind,
            structural[waves][:, actors][:, :, columns],
        )

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return sn.Panel(
            {name: cut(it) for name, it in panel.networks.items()} | networks,
            {name: it[actors, waves] for name, it in panel.behaviors.items()},
            {name: it[actors] if it.ndim == 1 else it[actors, periods] for name, it in panel.covariates.items()},
            dict(panel.column_covariates),
            {
                name: (it if it.ndim == 2 else it[periods])[..., actors, :][..., actors]
                for name, it in panel.dyadic.items()
            },
            composition,
        )


def _groups(waves=slice(1, 3)):
    village = load_panel("village_gaps")
    return [part_of(village, slice(0, 18)), part_of(village, slice(10, 30), waves)]


def _turnover():
    spans = [[(1, 3)]] * 30
    spans[:6] = [[(1, 1.4)], [(1, 2.5)], [(1.6, 3)], [(2.3, 3)], [(1, 2)], [(1, 1.3), (2.6, 3)]]
    panel = part_of(load_panel("village"), composition=spans)
    absent = [[not any(a <= wave <= b for a, b in it) for wave in (1, 2, 3)] for it in spans]
    return with_values(panel, behaviors={"drink": np.where(absent, np.nan, panel.behaviors["drink"])})


def _apart():
    village = load_panel("village")
    friend, advice = village.networks["friend"].waves, village.networks["advice"].waves
    return part_of(village, only=sn.Network(advice * (1 - friend)), rest=sn.Network(1 - np.eye(30) - advice * friend))


def _undirected_structural():
    gaps = load_panel("village_gaps")
    waves, structural = gaps.networks["allies"].waves % 10, np.zeros((3, 30, 30), bool)
    structural[:, :3, 10:20] = structural[1:, 4, 5:] = structural[:1, 6, 7:] = True
    structural = (structural | structural.transpose(0, 2, 1)) & ~np.isnan(waves).any(axis=0)
    return part_of(gaps, bonds=sn.Network(waves, "undirected", structural))


_FRIEND = "friend ~ density + recip + transTrip"
_DRINK = "drink ~ linear + quad + avAlt(friend)"
# By name: the data, the formulas, the model's options, and whether to simulate conditionally.
CASES = {
    "groups_behavior": (_groups, [f"{_FRIEND} + simX(drink) + egoX(drink)", f"{_DRINK} + avSim(friend)"], {}, False),
    "groups_covariates": (
        lambda: _groups(slice(None)),
        [f"{_FRIEND} + simX(age) + altX(money) + simX(money) + X(met) + X(distance)"],
        {},
        True,
    ),
    "group_dummies": (
        lambda: _groups(slice(None)),
        [f"{_FRIEND} + density:group(2) + recip:period(2)", f"{_DRINK} + linear:group(2)"],
        {},
        False,
    ),
    "changing_covariates": (
        "village_gaps",
        [f"{_FRIEND} + egoX(money) + sameX(smoke) + X(met) + RateX(money)", f"{_DRINK} + effFrom(money) + RateX(age)"],
        {"uncentered": ["money"]},
        False,
    ),
    "endowment_gaps": (
        "village_gaps",
        [f"{_FRIEND} + endow(recip) + creation(transTrip) + endow(simX(age))", f"{_DRINK} + endow(avAlt(friend))"],
        {},
        False,
    ),
    "turnover_behavior": (_turnover, [f"{_FRIEND} + simX(drink)", _DRINK], {}, False),
    "turnover_two_mode": (_turnover, [f"{_FRIEND} + from(clubs)", "clubs ~ density + cycle4 + altX(fee)"], {}, False),
    "turnover_undirected": (_turnover, ["allies ~ density + transTriads"], {"ties": {"allies": "pair_joint"}}, False),
    "undirected_structural": (_undirected_structural, ["bonds ~ density + gwesp + sameX(sex)"], {}, False),
    "undirected_conditional": (
        "village_gaps",
        ["allies ~ density + transTriads + simX(age)"],
        {"ties": {"allies": "confirmation"}, "offset": {"allies": 0.5}},
        True,
    ),
    "pairs_conditional": (_undirected_structural, ["bonds ~ density + inPop"], {"ties": {"bonds": "pair_joint"}}, True),
    "conditional_on_behavior": ("village_gaps", [f"{_FRIEND} + simX(drink)", _DRINK], {}, "drink"),
    "behavior_interactions": (
        "village_gaps",
        [
            _FRIEND,
            f"{_DRINK} + effFrom(sex) + avAlt(friend):effFrom(sex) + quad:effFrom(age) + avSim(friend):outdeg(friend)",
        ],
        {"boundary": {"drink": "absorb"}},
        False,
    ),
    "network_interactions": (
        "village_gaps",
        [f"{_FRIEND} + egoX(age):transTrip + recip:sameX(sex):egoX(money) + gwespFF(p=40):recip"],
        {},
        False,
    ),
    "disjoint": (_apart, [_FRIEND, "only ~ density + recip"], {"constraints": ["disjoint(friend, only)"]}, False),
    "at_least_one": (
        _apart,
        [_FRIEND, "rest ~ density + recip"],
        {"constraints": ["at_least_one(friend, rest)"]},
        False,
    ),
    "nested_but_free": ("village", [_FRIEND, "close ~ density + recip"], {}, False),
    "given_network": ("village_gaps", [f"{_FRIEND} + crprod(advice) + X(allies) + from(clubs)"], {}, True),
    "behavior_alone": ("village_gaps", [f"{_DRINK} + indeg(friend)"], {"fixed": {"quad": -0.1}}, False),
    "diffusion": ("village", [_FRIEND, "adopt ~ totExposure(friend) + RateX(age)"], {}, False),
}


def build(name):
    """The model, values to simulate it at, and whether conditionally."""
    panel, formulas, options, conditional = CASES[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sn.ModelWarning)
        model = sn.Model(load_panel(panel) if isinstance(panel, str) else panel(), *formulas, **options)
    is_pairwise = any(it.startswith("pair") for it in options.get("ties", {}).values())
    usual = {"rate": 0.6 if is_pairwise else 3.0, "density": -1.2, "recip": 1.2}
    usual |= {"quad": -0.1, "RateX": 0.1}
    theta = {key: usual.get(key[1].partition("(")[0], 0.15) for key in model.parameters}
    return model, theta, conditional
