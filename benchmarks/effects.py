"""List the slowest change functions at 200 actors, as multiples of the time of transTrip in the same run.

python benchmarks/effects.py [how many to list]
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd

import saomnb as sn
from saomnb.effects.inputs import ROW_SIGNATURE, call_row
from saomnb.engine.views import Fixtures, PeriodView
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


def random_panel():
    random = np.random.default_rng(1)

    def waves():
        ties = random.random((2, N_ACTORS, N_ACTORS)) < 0.67 * DEGREE / N_ACTORS
        return (ties | ties.transpose(0, 2, 1) & (random.random(ties.shape) < 0.5)) * (1 - np.eye(N_ACTORS))

    return sn.Panel(
        networks={"friend": waves(), "advice": waves()},
        behaviors={"drink": random.integers(1, 6, (N_ACTORS, 2))},
        covariates={"age": random.integers(0, 4, N_ACTORS)},
        dyadic={"distance": random.random((N_ACTORS, N_ACTORS))},
    )


def seconds_per_call(panel, variable):
    groups = Groups(panel)
    parts = {
        it.effect.name: it for it in applicable_parts(groups.variables[variable], groups) if it.effect.role != "gmm"
    }
    design = sn.Model(panel, f"{variable} ~ {' + '.join(map(str, parts.values()))}")._design
    fixtures = Fixtures(design)
    view = PeriodView(fixtures, 0, lambda name, period: (fixtures.start[name, period],) * 2)
    for part in parts.values():
        row = np.zeros(2 if variable == "drink" and part.effect.role == "objective" else N_ACTORS)
        arguments = address_of(part.effect.changes, ROW_SIGNATURE), view.inputs(variable, part, "live", "live"), row
        call_often(*arguments, 10)
        started = time.process_time()
        call_often(*arguments, N_CALLS)
        yield str(part), (time.process_time() - started) / N_CALLS


def main():
    warnings.simplefilter("ignore")
    panel = random_panel()
    seconds = pd.Series(dict([*seconds_per_call(panel, "friend"), *seconds_per_call(panel, "drink")]))
    table = pd.DataFrame({"microseconds": seconds * 1e6, "times transTrip": seconds / seconds["transTrip"]})
    print(table.nlargest(int(sys.argv[1]) if sys.argv[1:] else 20, "microseconds").round(1))
    print(f"Median of {len(table)} effects: {table['microseconds'].median():.2f} microseconds")


if __name__ == "__main__":
    main()
