"""`read_panel`: from the user's files to a panel."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from saomnb.core.errors import DataError
from saomnb.core.wording import listed, shown
from saomnb.data.messages import LESS_DATA, warn
from saomnb.data.panel import Panel, with_guesses
from saomnb.reading.file import File, Source, check_option_names
from saomnb.reading.log import ReadingLog
from saomnb.reading.study.arguments import StudyArguments
from saomnb.reading.study.assembly import build_panel
from saomnb.reading.study.matching import match_sources
from saomnb.reading.study.previews import guess_arguments

# The options without which a file may not open well enough to guess its role.
_FOR_OPENING = ("encoding", "separator", "decimal", "skip", "header")


def read_panel(
    networks: "Mapping[str, Source] | Source | None" = None,
    attributes: "Source | None" = None,
    *,
    behaviors: "str | Iterable[str] | Mapping[str, Source] | None" = None,
    covariates: "str | Iterable[str] | Mapping[str, Source] | None" = None,
    column_attributes: "Source | None" = None,
    dyadic: "Mapping[str, Source] | None" = None,
    composition: "Source | None" = None,
    actors: "Iterable[Hashable] | Source | None" = None,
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

    Returns
    -------
    Panel
        Its `guesses` say what was assumed, each with the argument that overrides it. A doubtful one is a warning too.

    Examples
    --------
    >>> ties = pd.DataFrame({"from": ["Ann", "Bo", "Ann"], "to": ["Bo", "Cy", "Cy"], "wave": [1, 2, 2]})
    >>> ties.to_csv("ties.csv", index=False)
    >>> pupils = pd.DataFrame({"name": ["Ann", "Bo", "Cy"], "drink1": [1, 2, 2], "drink2": [2, 2, 3]})
    >>> sn.read_panel({"friend": "ties.csv"}, attributes=pupils, behaviors=["drink"])
    Panel of 3 actors at 2 waves
      friend  network   directed, ties 1 / 2
      drink   behavior  1 to 3
    Assumed in reading, with the argument that overrides each:
      ties.csv: separated by commas (separator=); header in row 1 (header=); an edge list (shape=); ...
    """
    check_option_names(options)
    if not isinstance(unknown, str) or unknown not in ("error", "drop"):
        raise DataError(f"unknown= must be 'error' or 'drop', not {shown(unknown)}.")
    study = StudyArguments(File(None, **options))
    given: dict[str, object] = {
        "networks": networks,
        "dyadic": dyadic,
        "attributes": attributes,
        "column_attributes": column_attributes,
        "composition": composition,
    }
    if networks is not None and not isinstance(networks, Mapping):
        given = _with_guessed_roles(given, options, study.log)
    network_sources = _by_name("networks", given["networks"])
    dyadic_sources = _by_name("dyadic", given["dyadic"])
    if not network_sources and given["attributes"] is None and behaviors is None:
        raise DataError("There is nothing to read. Give files, as in networks={'friend': ['wave1.csv', 'wave2.csv']}.")
    try:
        study.add_networks(network_sources)
        study.add_dyadic(dyadic_sources)
        study.add_attributes(given["attributes"], given["column_attributes"])
        study.add_variables(behaviors, "behavior")
        study.add_variables(covariates, "covariate")
        study.add_composition(given["composition"])
        study.add_actors(actors)
        panel = build_panel(study, match_sources(study, drop=unknown == "drop"))
    except MemoryError:  # the large steps are estimated first, but not all that a library does
        raise DataError(f"There is not enough memory to read these data. {LESS_DATA}") from None
    for note in study.log.notes:
        warn(note)
    return with_guesses(panel, study.log.distinct_guesses(), study.log.notes)


def _with_guessed_roles(given: dict[str, object], options: Mapping[str, object], log: ReadingLog) -> dict[str, object]:
    """Spread a heap of files, given as networks=, over the arguments that the user left out."""
    for_opening = {option: options[option] for option in _FOR_OPENING if option in options}
    guessed = guess_arguments(given["networks"], **for_opening)
    for argument, files in guessed.items():
        names = f" {listed(files)}" if isinstance(files, dict) else ""
        log.guess("files", argument, None, f"read as {argument}{names}")
    filled = {argument: guessed.get(argument) if source is None else source for argument, source in given.items()}
    return filled | {"networks": guessed.get("networks")}


def _by_name(argument: str, given: object) -> Mapping[str, object]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise DataError(f"{argument}= takes a dict by name, such as {argument}={{'name': 'file.csv'}}.")
    return given
