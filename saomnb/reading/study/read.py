"""`read_panel`."""

from collections.abc import Mapping
from typing import Any

from saomnb.core.errors import DataError
from saomnb.core.wording import listed, shown
from saomnb.data.messages import LESS_DATA, warn
from saomnb.data.panel import Panel
from saomnb.reading.file import File, check_option_names
from saomnb.reading.study.assembly import Study
from saomnb.reading.study.previews import guess_arguments

_FOR_OPENING = ("encoding", "separator", "decimal", "skip", "header")


def read_panel(
    networks: Any = None,
    attributes: Any = None,
    *,
    behaviors: Any = None,
    covariates: Any = None,
    column_attributes: Any = None,
    dyadic: Mapping[str, Any] | None = None,
    composition: Any = None,
    actors: Any = None,
    unknown: str = "error",
    **options: Any,
) -> Panel:
    """Read a study's files into a panel. Actors are matched by ID, and the panel's display lists every guess.

    A source is a file name or pattern, a DataFrame, array or graph, a list of those, or a `File`, which adds choices
    on how to read it.

    Parameters
    ----------
    networks
        By name, the source of its waves: {"friend": ["wave1.csv", "wave2.csv"]}. Given a folder, a zip or a list
        instead of a dict, the role of each file is guessed.
    attributes
        One or more tables with a row per actor (drink1, drink2, ...), or per actor and wave.
    behaviors, covariates
        The names of attributes that have this role; or by name, a source with just that variable.
    column_attributes
        Tables with a row per column of a two-mode network.
    dyadic
        By name, the source of a matrix or edge list, or of one per period.
    composition
        A table of presence by wave, or of spans of presence as in RSiena's composition files.
    actors
        The IDs in the order wanted, or a table that has them. By default those of the attribute tables, sorted.
    unknown
        "drop" leaves out IDs that are not among the actors, with their ties.
    **options
        Any option of `File`, for all files: such as ties=[1, 2], missing=[9] or kind={"clubs": "two-mode"}.
    """
    check_option_names(options)
    if not isinstance(unknown, str) or unknown not in ("error", "drop"):
        raise DataError(f"unknown= must be 'error' or 'drop', not {shown(unknown)}.")
    study = Study(File(None, **options), unknown == "drop")
    given = {"attributes": attributes, "column_attributes": column_attributes, "composition": composition}
    given |= {"networks": networks, "dyadic": dyadic}
    if networks is not None and not isinstance(networks, Mapping):
        guessed = guess_arguments(networks, **{it: options[it] for it in _FOR_OPENING if it in options})
        for role, files in guessed.items():
            text = f"read as {role}" + (f" {listed(files)}" if isinstance(files, dict) else "")
            study.log.guess("files", role, None, text)
        given = {role: guessed.get(role) if it is None or role == "networks" else it for role, it in given.items()}
    for argument in ("networks", "dyadic"):
        named = {} if given[argument] is None else given[argument]
        if not isinstance(named, Mapping) or not all(isinstance(it, str) for it in named):
            raise DataError(f"{argument}= takes a dict by name, such as {argument}={{'name': 'file.csv'}}.")
    if not given["networks"] and given["attributes"] is None and behaviors is None:
        raise DataError("There is nothing to read. Give files, as in networks={'friend': ['wave1.csv', 'wave2.csv']}.")
    try:
        study.add_networks(given["networks"] or {}, given["dyadic"] or {})
        study.add_attributes(given["attributes"], given["column_attributes"])
        study.add_variables(behaviors, "behavior")
        study.add_variables(covariates, "covariate")
        study.add_composition(given["composition"])
        panel = study.panel(actors)
    except MemoryError:  # the large steps are estimated first, but not all that a library does
        raise DataError(f"There is not enough memory to read these data. {LESS_DATA}") from None
    panel._guesses = study.log.distinct_guesses()
    panel._notes += tuple(study.log.notes)
    for note in study.log.notes:
        warn(note)
    return panel
