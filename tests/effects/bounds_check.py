"""Check every effect on random data, and print the faults by name as JSON.

Run it from tests/, as `NUMBA_BOUNDSCHECK=1 python -m effects.bounds_check`.
"""

import itertools
import json
import sys
import warnings
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

import saomnb as sn
from effects.plain_counts import ELEMENTARY, OF_ACTOR, RATES
from saomnb.effects.arguments import NETWORKS
from saomnb.effects.declaration import REGISTRY, statistic_function
from saomnb.effects.declaring import declare
from saomnb.effects.departures.mixed_modes import MIXED_MODES, with_mixed_modes
from saomnb.effects.inputs import N_SCRATCH_ROWS, ROW_SIGNATURE, VALUE_SIGNATURE, call_row, call_value
from saomnb.engine.views import Fixtures, PeriodView
from saomnb.jit.functions import address_of, kernel
from saomnb.specification.design import Design
from saomnb.specification.groups import Groups
from saomnb.specification.listing import applicable_parts
from saomnb.specification.options import Options
from saomnb.specification.terms import Part
from saomnb.state.ties import empty_ties, set_ties, toggle_arc
from saomnb.state.values import set_level

N_ACTORS = 7
COVARIATES = ["age", "fee", "distance", "interest"]
# Seed, density and the number of columns, which is below or above that of the actors.
SHAPES = ((1, 0.2, 4), (2, 0.45, 10), (3, 0.8, 5))


def reads_past_the_row(inputs, ego, row):
    row[0] = inputs.x.indegree[len(row)]


def forgets_own_tie(inputs, ego, row):
    for alter in range(len(row)):
        row[alter] = inputs.x.indegree[alter]


@kernel
def fill_row(function, inputs, ego, row):
    call_row(function, inputs, ego, row)


@kernel
def give_value(function, inputs, ego):
    return call_value(function, inputs, ego)


def random_panel(seed, density, n_columns):
    random = np.random.default_rng(seed)

    def network(kind):
        waves = random.random((2, N_ACTORS, n_columns if kind == "two-mode" else N_ACTORS)) < density
        waves[:, :2] = waves[:, :, 0] = False  # an isolate, and an empty row
        if kind != "two-mode":
            waves &= ~np.eye(N_ACTORS, dtype=bool)
        if kind == "undirected":
            waves = np.triu(waves) | np.triu(waves).transpose(0, 2, 1)
        return sn.Network(waves * 1, kind=kind)

    def scores(*shape):
        return random.permutation(np.resize([0, 3, 1, 0, 2], shape).ravel()).reshape(shape)

    kinds = {"friend": "directed", "advice": "directed", "allies": "undirected", "clubs": "two-mode"}
    return sn.Panel(
        networks={name: network(kind) for name, kind in (kinds | {"events": "two-mode"}).items()},
        behaviors={"drink": scores(N_ACTORS, 2)},
        covariates={"age": scores(N_ACTORS)},
        column_covariates={"fee": scores(n_columns)},
        dyadic={"distance": random.random((N_ACTORS, N_ACTORS)), "interest": random.random((N_ACTORS, n_columns))},
    )


def parts_of(panel, variable):
    """With every small value of p. A behavior as an argument works as a covariate does."""
    groups = Groups(panel)
    for part in applicable_parts(groups.variables[variable], groups):
        if "drink" not in part.arguments and "events" not in part.arguments[1:] and part.effect.role != "gmm":
            rule = part.effect.p_rule[1] if part.effect.p_rule else lambda p: p in (-2, 2)
            allowed = [p for p in range(-2, 7) if part.p is not None and p != part.p and rule(p)]
            yield from (replace(part, p=p) for p in (part.p, *allowed[: 5 if len(allowed) < 6 else 3]))


class NoPlainCount(Exception):
    """The effect is not the difference of a statistic, so the check needs its formula."""


def plain_count(effect, table):
    counts = {"RATES": RATES, "ELEMENTARY": ELEMENTARY}[table]
    if effect.name not in counts:
        raise NoPlainCount(f"add its formula to {table} in tests/effects/plain_counts.py")
    return counts[effect.name]


class Trial:
    """One term in the first wave, on arrays that have no padding."""

    def __init__(self, view, variable, part):
        self.part, self.kind = part, view.design.dependents[variable].kind
        term = next(it for it in view.design.terms if it.label == str(part))
        inputs = view.inputs(variable, term.parts[0], "live", "live")
        self.width = 2 if self.kind == "behavior" else inputs.x.n_alters
        self.inputs = inputs = inputs.replace(
            scratch=np.zeros((N_SCRATCH_ROWS, max(N_ACTORS, inputs.x.n_alters))),
            cells=np.ascontiguousarray(inputs.cells[:, : N_ACTORS if self.kind == "behavior" else self.width]),
        )
        self.measuring = inputs.replace(in_statistic=True)
        self.waves = getattr(view.design.groups.panels[0].networks.get(variable), "waves", None)

    def row(self, function, inputs, ego, width):
        row, inputs.scratch[:] = np.zeros(width), np.nan
        fill_row(address_of(function, ROW_SIGNATURE), inputs, ego, row)
        return row

    def plain(self, ego=0):
        inputs = self.inputs
        networks = {name: 1.0 * getattr(inputs, name).tie for name in ("x", "w", "w2")}
        scale = {name: getattr(inputs.z, name) for name in ("mean", "range", "mean_similarity")}
        rest = {
            "v": inputs.v.value,
            "v2": inputs.v2.value,
            "u": inputs.u.value[:N_ACTORS],
            "z": inputs.z.level,
            "p": inputs.p,
            "one_mode": inputs.x.one_mode,
        }
        return SimpleNamespace(**networks, **scale, **rest, waves=self.waves, ego=ego)

    def statistic(self, ego, wrapper=""):
        function, gives_value = statistic_function(self.part.effect, self.kind, wrapper, leads=True)
        if gives_value:
            self.inputs.scratch[:] = np.nan
            return give_value(address_of(function, VALUE_SIGNATURE), self.measuring, ego)
        return self.row(function, self.measuring, ego, self.width)[self.inputs.x.tie[ego] > 0].sum()

    def counted(self, ego):
        name = self.part.effect.name
        return OF_ACTOR[name](self.plain(ego))[ego] if name in OF_ACTOR else self.statistic(ego)

    def steps(self, ego):
        z, before, differences = self.inputs.z, self.counted(ego), []
        for step in (-1, 1):
            set_level(z, ego, z.level[ego] + step)
            differences.append(self.counted(ego) - before)
            set_level(z, ego, z.level[ego] - step)
        return differences

    def toggles(self, ego, both_ways):
        x, before, differences = self.inputs.x, self.counted(ego), np.zeros(self.width)
        for alter in range(self.width):
            arcs = [(ego, alter), (alter, ego)][: 1 + both_ways] if alter != ego or not x.one_mode else []
            for arc in arcs:
                toggle_arc(x, *arc)
            try:
                differences[alter] = (self.counted(ego) - before) * (2.0 * x.tie[ego, alter] - 1)
            finally:
                for arc in arcs:
                    toggle_arc(x, *arc)
        return differences

    def agrees(self):
        effect, egos = self.part.effect, range(N_ACTORS)
        if "rate" in effect.role:
            return np.allclose(
                self.row(effect.changes, self.inputs, 0, N_ACTORS), plain_count(effect, "RATES")(self.plain())
            )
        ours = np.array([self.row(effect.changes, self.inputs, ego, self.width) for ego in egos])
        used = ~np.eye(N_ACTORS, dtype=bool) if self.kind in ("directed", "undirected") else np.ones(ours.shape, bool)
        statistics = [self.statistic(ego, wrapper) for ego in egos for wrapper in ("", "endow", "creation")]
        if not np.isfinite([*ours[used], *statistics]).all():
            return False
        if "compatibility" in effect.tags:  # defined by the reference figures alone
            return True
        has_no_reference = effect.name in OF_ACTOR and not effect.in_rsiena
        if has_no_reference and not np.isclose(sum(map(self.statistic, egos)), sum(map(self.counted, egos))):
            return False
        if effect.name in ("outPop", "inAct") and self.part.p < 1:  # the statistic looks back, so it is not the model's
            candidates = [{"outPop": self.inputs.x.outdegree, "inAct": self.inputs.x.indegree[:, None]}[effect.name]]
        elif effect.elementary:
            candidates = [plain_count(effect, "ELEMENTARY")(self.plain())]
        elif self.kind == "behavior":
            candidates = [[self.steps(ego) for ego in egos]]
        else:
            # In an undirected network RSiena toggles ego's side of the tie alone, unless the effect is made for those.
            ways = range(1 + (self.kind == "undirected"))
            candidates = ([self.toggles(ego, both_ways) for ego in egos] for both_ways in ways)
        return any(np.allclose(ours[used], np.broadcast_to(it, ours.shape)[used]) for it in candidates)


def view_of(panel, variable, parts):
    formula = f"{variable} ~ {' + '.join(map(str, parts))}"
    design = Design(panel, [formula], Options(uncentered=tuple(COVARIATES)))

    def networks(name, period):
        start = design.observations[name][period].start
        live, after = (empty_ties(*start.shape, design.dependents[name].kind) for _ in range(2))
        set_ties(live, start)
        return live, after

    return PeriodView(Fixtures(design), 0, networks)


def mixed_forms(panel, variable):
    """Those that read a column as an actor, where the panel allows them."""
    groups = Groups(panel)
    for name, first in itertools.product(MIXED_MODES, ("friend", "clubs")):
        if effect := with_mixed_modes(REGISTRY[name][-1], *map(groups.variables.get, (variable, first)), [N_ACTORS]):
            arguments = (first, "age")[: len(effect.arguments)]
            yield Part(replace(effect, tags=("compatibility",)), arguments, effect.p)


def main():
    warnings.simplefilter("ignore")
    for name, faulty in (("readsPastTheRow", reads_past_the_row), ("forgetsOwnTie", forgets_own_tie)):
        declare(name, kinds=NETWORKS, title="", formula="", sentence="")(faulty)
    faults = {}
    for shape in SHAPES:
        panel = random_panel(*shape)
        for variable in ("friend", "allies", "clubs", "drink"):
            parts = [*parts_of(panel, variable), *mixed_forms(panel, variable)]
            view = view_of(panel, variable, parts)
            for part in parts:
                found = faults.setdefault(part.effect.name, [])
                try:
                    if not Trial(view, variable, part).agrees():
                        found.append(f"{variable} ~ {part}: differs")
                except NoPlainCount as lack:
                    found.append(f"{variable} ~ {part}: {lack}")
                except IndexError:
                    found.append(f"{variable} ~ {part}: out of bounds")
    assert faults.keys() <= REGISTRY.keys()
    json.dump(faults, sys.stdout)


if __name__ == "__main__":
    main()
