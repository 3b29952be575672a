"""Matching the sources of a study to each other: its actors, the kinds of its networks, and their second modes."""

from dataclasses import dataclass

from saomnb.core.errors import DataError
from saomnb.core.wording import counted
from saomnb.data.messages import about
from saomnb.reading.actors.roster import Mention, Roster, settle
from saomnb.reading.contents.raw_ties import Ids, count_of
from saomnb.reading.study.arguments import StudyArguments
from saomnb.reading.ties.modes import kind_of, mentions


@dataclass
class Matching:
    actors: Roster
    kinds: dict[str, str]  # of each network and dyadic covariate
    columns: dict[str, Roster]  # of each of those: the actors, or a second mode
    sheet_modes: list[Roster]  # the second mode that each table of column_attributes= describes


def match_sources(study: StudyArguments, drop: bool) -> Matching:
    """With `drop`, IDs that are not among the actors are left out instead of refused."""
    sheets = study.sheets + [sheet for own in study.own_sheets.values() for sheet in own]
    found = [sheet.mention() for sheet in sheets]
    if study.composition is not None:
        found.append(study.composition.mention)
    known = set(study.actors or ()).union(*(mention.keys for mention in found))

    kinds = {}
    for name, waves in (study.networks | study.dyadic).items():
        with about(f"Network {name!r}"):
            kinds[name] = kind_of(name, waves, known)
        found += mentions(name, waves, "rows")
        if kinds[name] != "two-mode":
            found += mentions(name, waves, "columns")
    # That a covariate is directed goes without saying.
    study.log.withdraw(lambda guess: guess.source in study.dyadic and guess.value == "directed")

    actors = settle(found, study.actors, drop, study.log)
    if len(actors) < 2:
        raise DataError(f"The files name {counted(len(actors), 'actor')}. Check that they are complete.")
    second_modes, sheet_modes = _second_modes(study, kinds, drop)
    return Matching(actors, kinds, dict.fromkeys(kinds, actors) | second_modes, sheet_modes)


def _second_modes(study: StudyArguments, kinds: dict[str, str], drop: bool) -> tuple[dict[str, Roster], list[Roster]]:
    """Each two-mode network has a mode of its own. Tables and dyadic covariates join the one most like them."""
    two_mode = [name for name in study.networks if kinds[name] == "two-mode"]
    found = {name: mentions(name, study.networks[name], "columns") for name in two_mode}

    def closest_network(ids: Ids, what: str) -> str:
        if not found:
            raise DataError(f"{what} is about a second mode, and no network has one. Pass kind='two-mode'.")
        return max(found, key=lambda name: _likeness(ids, found[name]))

    sheet_owners = []
    for sheet in study.column_sheets:
        mention = sheet.mention()
        owner = closest_network(mention.ids, sheet.part.label)
        found[owner].append(mention)
        sheet_owners.append(owner)
    owners = {name: name for name in two_mode}
    for name, waves in study.dyadic.items():
        if kinds[name] == "two-mode":
            owners[name] = closest_network(waves[0].ties.columns, name)
            found[owners[name]] += mentions(name, waves, "columns")
    modes = {name: settle(own, None, drop, study.log, "column") for name, own in found.items()}
    return {name: modes[owner] for name, owner in owners.items()}, [modes[owner] for owner in sheet_owners]


def _likeness(ids: Ids, others: list[Mention]) -> float:
    """The Jaccard index of two sets of IDs; without IDs, whether there are equally many."""
    theirs: set[str] = set()
    for mention in others:
        theirs.update(mention.keys or map(str, range(1, count_of(mention.ids) + 1)))
    if isinstance(ids, int):
        return float(ids == len(theirs))
    return len(theirs & set(ids)) / len(theirs | set(ids))
