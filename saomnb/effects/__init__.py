"""The catalogue of effects: one declaration for each, which formulas, listings, the docs and the engine all read.

    network/      what a tie is worth: degrees/, closure/, covariates/ and other_networks/
    behavior/     what a step in a behavior is worth
    rate/         how often an actor gets a turn
    valued.py     the effects on a network with valued ties
    departures/   where RSiena computes something else

To add an effect, declare it in the module of its topic, or in a new module beside that one: all are imported here.
`declaration.Effect` explains the fields, and `inputs.Inputs` what an effect's functions are given.
"""

import importlib
import pkgutil

from saomnb.effects import declaration, order


def _import_all(package_name: str) -> None:
    package = importlib.import_module(package_name)
    for module in pkgutil.iter_modules(package.__path__, f"{package_name}."):
        if module.ispkg:
            _import_all(module.name)
        else:
            importlib.import_module(module.name)


# The departures come last, since they annotate and copy the other declarations.
for _folder in ("network", "behavior", "rate", "departures"):
    _import_all(f"{__name__}.{_folder}")
order.sort_in_place(declaration.REGISTRY)
