"""Ties from an edge list: a row per tie."""

from saomnb.core.wording import listed
from saomnb.reading.contents.raw_ties import RawTies
from saomnb.reading.file import as_list
from saomnb.reading.headings import has_role, resembles, wave_in
from saomnb.reading.tables.columns import wave_column
from saomnb.reading.tables.table import FoundTable
from saomnb.reading.ties.lists import chosen_waves, listed_ties, rows_by_wave, wave_within

_NOT_VALUES = ("id", "name", "wave", "ego", "alter")
_TOO_VARIED = 3  # a column with this many times more different values than there are actors holds no codes or waves


def read_edges(table: FoundTable, name: str, is_alone: bool) -> dict[str, RawTies]:
    """By wave; the label is "" if the table holds only one. `is_alone` says that the network has no other table."""
    table.check_no_spill()
    wave = wave_column(table)
    ego, alter = _ends(table, wave)
    wave = wave_within(table, wave, is_alone)
    rest = table.columns_except(ego, alter, wave)
    if wave is None and table.part.options.wave is None and not any(table.names):
        wave = _unnamed_wave(table, rest, is_alone)
    values = _value_columns(table, [column for column in rest if column != wave], name)
    table.record_choice("ego", ego)
    table.record_choice("alter", alter)
    _check_one_relation(table, [column for column in rest if column not in values])
    if len(values) > 1:
        waves = _wave_per_column(table, values)
        return {label: listed_ties(table, name, ego, [alter], column) for label, column in waves.items()}
    value = values[0] if values else None
    if values or rest:
        table.record_choice("value", value)
    return {label: listed_ties(rows, name, ego, [alter], value) for label, rows in rows_by_wave(table, wave).items()}


def _ends(table: FoundTable, wave: int | None) -> tuple[int, int]:
    """The columns of senders and receivers: as given, by their headings, or else the first that are free."""
    wanted = as_list(table.part.options.alter)
    if len(wanted) > 1:
        raise table.part.error("An edge list has one column for alter=. For several, pass shape='nominations'.")
    alter = table.column(wanted[0], "alter") if wanted else None
    ego: int | None = table.given("ego")
    if ego is None or ego is False:
        ego = next((column for column in table.with_role("ego", "id") if column != alter), None)
    if alter is None:
        # Beside a column "to", one called "friend" holds the values.
        named = [column for column in table.with_role("alter") if column != ego]
        alter = min(named, key=lambda column: table.names[column].casefold().startswith("friend"), default=None)

    # The first column is free for an end even if it is named like a value.
    values = [column for column in (table.given("value"), *table.with_role("value")) if column]
    free = (column for column in table.columns_except(ego, alter, wave, *values) if not table.is_nameless(column))
    if ego is None:
        ego = next(free, None)
    if alter is None:
        alter = next(free, None)
    if ego is None or alter is None or ego == alter:
        raise table.part.error(
            "An edge list needs a column of senders and another of receivers. Name them with ego= and alter=, or "
            "pass separator= or shape= if it was misread."
        )
    return ego, alter


def _unnamed_wave(table: FoundTable, rest: list[int], is_alone: bool) -> int | None:
    """RSiena's order is from, to, value, wave. A network in one file needs a wave more than a value."""
    third_is_value = not is_alone or table.part.options.value not in (None, False)
    if not rest or (len(rest) == 1 and third_is_value):
        return None
    n_senders, n_receivers = table.n_distinct(0), table.n_distinct(1)
    has_too_many_waves = table.n_distinct(rest[-1]) > _TOO_VARIED * min(n_senders, n_receivers)
    has_too_many_values = table.n_distinct(rest[0]) > _TOO_VARIED * n_senders > 0
    if len(rest) > 2 or has_too_many_waves or has_too_many_values:
        raise table.part.error(
            "Its columns have no names, and do not look like from, to, value, wave. Give their numbers with ego=, "
            "alter=, value= and wave=."
        )
    return rest[-1]


def _value_columns(table: FoundTable, rest: list[int], name: str) -> list[int]:
    """None if every row is a tie; one; or one for each wave."""
    wanted = table.part.options.value
    if wanted is not None:
        return [] if wanted is False else [table.column(choice, "value") for choice in as_list(wanted)]
    names = table.names
    marks = {column: found for column in rest if (found := wave_in(names[column]))}
    if len(marks) > 1 and len({stem for stem, _ in marks.values()}) == 1:
        return sorted(marks, key=lambda column: marks[column][1])
    named = [column for column in rest if resembles(names[column], name)]
    named = named or [column for column in rest if has_role(names[column], "value")]
    candidates = named or [column for column in rest if _could_hold_values(table, column)]
    if len(candidates) > 1:
        raise table.part.error(
            f"The ties' values could be in {listed(map(table.reference, candidates))}. Choose with value=, or pass "
            "value=False if every row is a tie."
        )
    if candidates and not named and any(names):
        table.part.guess("value", names[candidates[0]], f"values in {table.describe(candidates[0])}", doubtful=True)
    return candidates


def _could_hold_values(table: FoundTable, column: int) -> bool:
    if not any(table.names):
        return True
    heading = table.names[column]
    if not heading or any(has_role(heading, role) for role in _NOT_VALUES):
        return False
    return table.is_numeric(column) or bool(table.words.among(["yes", "no", "", "NA"])[table.codes[:, column]].all())


def _wave_per_column(table: FoundTable, columns: list[int]) -> dict[str, int]:
    references = [table.reference(column) for column in columns]
    table.part.guess("value", references, f"a wave in each of the columns {listed(references)}")
    return chosen_waves(table, dict(zip(map(str, references), columns, strict=True)))


def _check_one_relation(table: FoundTable, unused: list[int]) -> None:
    for column in set(unused) & set(table.with_role("relation")):
        relations = list(dict.fromkeys(table.keys(column)))
        if len(relations) > 1:
            raise table.part.error(
                f"Its {table.describe(column)} holds several relations: {listed(relations)}. Choose one or more with "
                f"where={{{table.reference(column)!r}: {relations[0]!r}}}."
            )
