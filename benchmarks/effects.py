"""List the slowest change functions at 200 actors, and the slowest statistics of the usual effects at 5,000.

Each is also given as a multiple of the time for transTrip in the same run.

python benchmarks/effects.py [how many to list]
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd

import saomnb as sn
from saomnb.effects.inputs import ROW_SIGNATURE, call_row
from saomnb.engine.inspection import measure_observed
from saomnb.engine.records import call_measure
from saomnb.engine.views import Fixtures, PeriodView
from saomnb.engine.workspace import Workspace
from saomnb.jit.functions import address_of, kernel
from saomnb.specification.groups import Groups
from saomnb.specification.listing import applicable_parts

N_ACTORS, DEGREE, N_CALLS = 200, 6, 1000


@kernel
def call_often(function, t, row, n_calls):
    for call in range(n_calls):
        for option in range(len(row)):
            row[option] = 0.0
        call_row(function, t, call % N_ACTORS, row)


@kernel
def measure_once(outcome, statistics):
    call_measure(outcome.measure, outcome, statistics)


def random_panel(n_actors, with_dyadic=True):
    """Half of the ties are returned."""
    random = np.random.default_rng(1)

    def wave():
        egos, alters = random.integers(n_actors, size=(2, 2 * DEGREE * n_actors // 3))
        ties = np.zeros((n_actors, n_actors), bool)
        ties[egos, alters] = ties[alters[::2], egos[::2]] = True
        np.fill_diagonal(ties, False)
        return ties

    return sn.Panel(
        networks={"friend": [wave(), wave()], "advice": [wave(), wave()]},
        behaviors={"drink": random.integers(1, 6, (n_actors, 2))},
        covariates={"age": random.integers(0, 4, n_actors)},
        dyadic={"distance": random.random((n_actors, n_actors))} if with_dyadic else {},
    )


def one_form_each(panel, variable):
    groups = Groups(panel)
    parts = applicable_parts(groups.variables[variable], groups)
    return list({it.effect.name: it for it in parts if it.effect.role != "gmm"}.values())


def seconds_per_call(panel, variable):
    parts = one_form_each(panel, variable)
    fixtures = Fixtures(sn.Model(panel, f"{variable} ~ {' + '.join(map(str, parts))}")._design)
    view = PeriodView(fixtures, 0, lambda name, period: (fixtures.start[name, period],) * 2)
    for part in parts:
        row = np.zeros(2 if variable == "drink" and part.effect.role == "objective" else N_ACTORS)
        arguments = address_of(part.effect.changes, ROW_SIGNATURE), view.inputs(variable, part, "live", "live"), row
        call_often(*arguments, 10)
        started = time.process_time()
        call_often(*arguments, N_CALLS)
        yield str(part), (time.process_time() - started) / N_CALLS


def seconds_per_statistic(panel):
    formulas = [
        f"{name} ~ {' + '.join(str(it) for it in one_form_each(panel, name) if 'common' in it.effect.tags)}"
        for name in ("friend", "drink")
    ]
    model = sn.Model(panel, *formulas)
    workspace = Workspace(model._fixtures)
    statistics = measure_observed(workspace, 0)
    for outcome in workspace.periods[0].outcomes:
        for measure in outcome.measures:
            alone = outcome.replace(measures=[measure])
            measure_once(alone, statistics)
            started = time.process_time()
            measure_once(alone, statistics)
            yield model._design.terms[measure.slot - len(formulas)].label, time.process_time() - started


def show(timings, unit, per_second):
    seconds = pd.Series(dict(timings))
    table = pd.DataFrame({unit: seconds * per_second, "times transTrip": seconds / seconds["transTrip"]})
    print(table.nlargest(int(sys.argv[1]) if sys.argv[1:] else 20, unit).round(1))
    print(f"Median of {len(table)} effects: {table[unit].median():.2f} {unit}\n", flush=True)


def main():
    warnings.simplefilter("ignore")
    panel = random_panel(N_ACTORS)
    show([*seconds_per_call(panel, "friend"), *seconds_per_call(panel, "drink")], "microseconds", 1e6)
    show(seconds_per_statistic(random_panel(5000, with_dyadic=False)), "milliseconds", 1e3)


if __name__ == "__main__":
    main()
