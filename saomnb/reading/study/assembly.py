"""From the matched sources of a study to its panel."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from saomnb.core.arrays import Mask
from saomnb.core.errors import DataError, near_matches
from saomnb.core.wording import listed, shown
from saomnb.data.messages import about
from saomnb.data.panel import Panel
from saomnb.reading.actors.attributes import ByWave, find_attributes, find_in_own_sheets
from saomnb.reading.actors.composition import spans_by_actor
from saomnb.reading.actors.values import AttributeValues, values_of
from saomnb.reading.file import BY_VARIABLE, File, as_list
from saomnb.reading.study.arguments import StudyArguments
from saomnb.reading.study.matching import Matching
from saomnb.reading.ties.dyadic import build_dyadic
from saomnb.reading.ties.networks import build_network

_MOST_BEHAVIOR_STEPS = 20  # whole numbers that span more are amounts, such as money, rather than levels

Attributes = dict[str, AttributeValues]


def build_panel(study: StudyArguments, matching: Matching) -> Panel:
    actors = matching.actors
    # The attributes that say who answered are read by wave, as behaviors are, and do not enter the panel.
    answered_options = [waves[0].part.options.answered for waves in study.networks.values()]
    flags = {str(name).casefold() for name in answered_options if name}
    attributes = {}
    for name, found in _find_attributes(study).items():
        role = "behavior" if name.casefold() in flags else study.roles.get(name)
        attributes[name] = values_of(name, found, actors, study.waves, role)
    column_covariates = _column_covariates(study, matching)
    _check_options_were_used(study, [*study.networks, *study.dyadic, *attributes, *column_covariates])

    networks = {}
    for name, waves in study.networks.items():
        with about(f"Network {name!r}"):
            answered = _answered(waves[0].part.options.answered, attributes)
            networks[name] = build_network(name, waves, matching.kinds[name], actors, matching.columns[name], answered)
    dyadic = {}
    for name, waves in study.dyadic.items():
        with about(f"Dyadic covariate {name!r}"):
            dyadic[name] = build_dyadic(name, waves, matching.kinds[name], actors, matching.columns[name], study.waves)
    variables = {name: values for name, values in attributes.items() if name.casefold() not in flags}
    behaviors, covariates = _by_role(study, variables)

    composition = study.typed_spans
    if study.composition is not None:
        n_waves = max((values.shape[-1] for values in behaviors.values()), default=0)
        labels = study.waves or [str(wave + 1) for wave in range(n_waves)]
        composition = spans_by_actor(study.composition, actors, labels)
    return Panel(networks, behaviors, covariates, column_covariates, dyadic, composition, actors.index)


def _find_attributes(study: StudyArguments) -> dict[str, list[ByWave]]:
    """The columns of each attribute, by its name as the user spelled it."""
    taken: dict[str, set[int]] = {}
    for waves in study.networks.values():
        for wave in waves:
            taken.setdefault(wave.part.label, set()).update(wave.part.nomination_columns)
    spellings = {name.casefold(): name for name in study.roles}
    for sheet in study.sheets:
        spellings = {str(name).casefold(): str(name) for name in as_list(sheet.part.options.columns)} | spellings
    in_sheets = find_attributes(study.sheets, taken, study.waves, spellings)
    found = {spellings.get(name.casefold(), name): columns for name, columns in in_sheets.items()}
    found |= {name: find_in_own_sheets(name, sheets) for name, sheets in study.own_sheets.items()}
    for name, role in study.roles.items():
        if name not in found:
            raise DataError(
                f"{role}s= names {name!r}, which is not an attribute.{near_matches(name, found)} There are "
                f"{listed(found, 20) or 'none'}. For a file of its own, write {role}s={{{name!r}: file}}."
            )
    return found


def _column_covariates(study: StudyArguments, matching: Matching) -> Attributes:
    covariates = {}
    for sheet, mode in zip(study.column_sheets, matching.sheet_modes, strict=True):
        # They are constant, so columns are found as for a panel of one wave.
        for name, found in find_attributes([sheet], taken={}, waves=["1"], asked_for=()).items():
            covariates[name] = values_of(name, found, mode, [], "covariate")
    return covariates


def _answered(wanted: str | None, attributes: Attributes) -> Mask | None:
    """Who answered, waves by actors, by the attribute that answered= names."""
    if wanted is None:
        return None
    found = next((values for name, values in attributes.items() if name.casefold() == str(wanted).casefold()), None)
    if not isinstance(found, pd.DataFrame) or not (found.isna() | found.isin([0, 1])).to_numpy().all():
        raise DataError(
            f"answered= must name an attribute that is 1 or 0 at each wave.{near_matches(wanted, attributes)}"
        )
    return found.to_numpy().T == 1


def _by_role(study: StudyArguments, attributes: Attributes) -> tuple[Attributes, Attributes]:
    """The behaviors, and the covariates."""
    behaviors: Attributes = {}
    covariates: Attributes = {}
    for name, values in attributes.items():
        if _role(study, name, values) == "behavior":
            behaviors[name] = values
        elif isinstance(values, pd.DataFrame) and study.waves and values.iloc[:, -1].isna().all():
            covariates[name] = values.iloc[:, :-1]  # it has a value per period
        else:
            covariates[name] = values
    return behaviors, covariates


def _role(study: StudyArguments, name: str, values: AttributeValues) -> str:
    if name in study.roles or isinstance(values, pd.Series):
        return study.roles.get(name, "covariate")
    if _looks_like_behavior(values):
        study.log.guess(name, "covariates", None, "a behavior: a few whole numbers at every wave")
        return "behavior"
    study.log.guess(name, "behaviors", None, "a changing covariate: not a few whole numbers at every wave")
    return "covariate"


def _looks_like_behavior(values: pd.DataFrame) -> bool:
    is_numeric = all(dtype.kind == "f" for dtype in values.dtypes)
    is_known = values.notna().to_numpy()
    if not is_numeric or not is_known.any(axis=0).all():
        return False
    numbers = values.to_numpy()[is_known]
    return bool((numbers % 1 == 0).all() and np.ptp(numbers) <= _MOST_BEHAVIOR_STEPS)


def _check_options_were_used(study: StudyArguments, variables: list[str]) -> None:
    """An option that names nothing in the data is a slip, and would else do nothing in silence."""
    for option in ("id", "wave", "where", "ego"):
        wanted = getattr(study.log.shared, option)
        if wanted not in (None, False) and option not in study.log.found:
            raise DataError(f"No file has the column {shown(wanted)} that {option}= names.")
    sheets = study.sheets + study.column_sheets
    parts = [sheet.part for sheet in sheets] + [waves[0].part for waves in (study.networks | study.dyadic).values()]
    names = variables + [name for sheet in sheets for name in sheet.table.names]
    folded = {name.casefold() for name in names}
    for part in parts:
        for option, name in _names_in_options(part.options):
            if str(name).casefold() not in folded:
                raise DataError(f"{option}= names {shown(name)}, which is not in the data.{near_matches(name, names)}")


def _names_in_options(options: File) -> list[tuple[str, object]]:
    """Each variable that an option names, with that option."""
    named = []
    for option in (*BY_VARIABLE, "categories"):
        given = getattr(options, option)
        if isinstance(given, Mapping) or option == "categories":
            named += [(option, name) for name in as_list(given)]
    return named
