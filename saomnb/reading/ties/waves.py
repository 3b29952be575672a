"""From the sources of one network or dyadic covariate to its waves, in order of time."""

from collections import Counter
from dataclasses import dataclass

from saomnb.core.errors import DataError
from saomnb.core.wording import listed
from saomnb.data.messages import about
from saomnb.reading.contents.raw_ties import RawTies
from saomnb.reading.file import as_list
from saomnb.reading.formats.sources import is_named
from saomnb.reading.headings import family, is_remark, marked_wave, resembles, stem, wave_numbers
from saomnb.reading.limits import MAX_WAVES, check_count
from saomnb.reading.part import FilePart, short_labels
from saomnb.reading.tables.finding import find_table
from saomnb.reading.tables.shapes import tie_shape
from saomnb.reading.ties.edge_lists import read_edges
from saomnb.reading.ties.matrices import read_matrix
from saomnb.reading.ties.nominations import read_nominations
from saomnb.reading.wave_order import in_time, pick

_READERS = {"matrix": read_matrix, "edges": read_edges, "nominations": read_nominations}


@dataclass
class Wave:
    """One observation of a network or a dyadic covariate, and the part that it came from."""

    label: str
    part: FilePart
    ties: RawTies


def read_waves(name: str, items: list[list[FilePart]], needs_several: bool = True) -> list[Wave]:
    """`items` are the parts of each source. With `needs_several`, a single table is searched for several waves."""
    parts = in_wave_order(name, [_parts_of_variable(name, parts) for parts in items])
    check_count(len(parts), MAX_WAVES, "waves")
    is_alone = needs_several and len(parts) == 1
    waves = [Wave(label, part, ties) for part in parts for label, ties in ties_in(part, name, is_alone).items()]
    labels = [wave.label for wave in waves]
    if not all(labels) or len(set(labels)) < len(labels):
        names = dict(zip(parts, short_labels(parts), strict=True))
        return [Wave(f"{names[wave.part]} {wave.label}".strip(), wave.part, wave.ties) for wave in waves]

    # The files say themselves which waves they hold.
    order = in_time(labels)
    if len(parts) > 1 and parts[0].options.waves is None and order:
        log = parts[0].log
        log.withdraw(lambda guess: guess.source == name and guess.argument == "waves")
        log.guess(name, "waves", None, f"waves in the order {listed(order, 12)}, as in the files' own column")
        return [waves[labels.index(label)] for label in order]
    return waves


def ties_in(part: FilePart, name: str, is_alone: bool) -> dict[str, RawTies]:
    """By wave; the label is "" if the part holds only one."""
    data = part.data
    if isinstance(data, RawTies):
        return {"": data}
    table = find_table(part, data)
    return _READERS[tie_shape(table, name)](table, name, is_alone)


def _parts_of_variable(name: str, parts: list[FilePart]) -> list[FilePart]:
    """Of all that a workbook, zip or R file holds, the parts that are this network's waves."""
    options = parts[0].options
    if len(parts) == 1 or options.part is not None or not parts[0].path:
        return parts
    if options.waves is not None and all(_has_part(parts, wave) for wave in as_list(options.waves)):
        return parts
    parts = [part for part in parts if not is_remark(part.name)] or parts
    stems = [stem(part.name) for part in parts]
    families = [family(own) for own in stems]
    likely = _likely_families(name, families)
    start_alike = len({own.split("#")[0] for own in families}) == 1
    if len(likely) == 1:
        chosen = [part for part, own in zip(parts, families, strict=True) if own == likely[0]]
    elif start_alike or (not likely and in_time(stems)):
        chosen = parts
    else:
        raise DataError(
            f"{parts[0].file_label} holds {listed(part.name for part in parts)}. Say which are the "
            "waves, in order of time, with sn.File(..., part=[...]) or a pattern such as part='wave*'."
        )
    if len(chosen) < len(parts):
        names = [part.name for part in chosen]
        parts[0].log.guess(name, "part", names, f"from the parts {listed(names)}")
    return chosen


def _has_part(parts: list[FilePart], pattern: object) -> bool:
    return any(is_named(part, pattern) for part in parts)


def _likely_families(name: str, families: list[str]) -> list[str]:
    """Those named like the network; or else those with several parts, preferably marked as waves."""
    counts = Counter(families)
    named_alike = [own for own in counts if resembles(own, name)]
    repeated = [own for own, count in counts.items() if count > 1]
    return named_alike or [own for own in repeated if marked_wave(own.replace("#", "1"))] or repeated


def in_wave_order(name: str, items: list[list[FilePart]]) -> list[FilePart]:
    """A list keeps its order, unless it is merely alphabetical. The parts of a file or pattern go by their names."""
    parts = [part for item in items for part in item]
    if not parts:
        raise DataError("No files were given. If they come from a pattern, check it, and the folder.")
    if len(parts) == 1:
        return parts
    options = parts[0].options
    if options.waves is not None:
        return _as_asked(parts)
    labels = short_labels(parts)
    by_time = in_time(labels)
    is_listed = len(items) > 1 or isinstance(options.part, list | tuple)
    is_alphabetical = labels == sorted(labels) and wave_numbers(labels)
    order = by_time if by_time and (not is_listed or is_alphabetical) else labels
    # In doubt are a list that goes against its names, and a pattern whose names show no order.
    in_doubt = order != by_time and (by_time is not None or not is_listed)
    is_list_in_memory = is_listed and all(part.in_memory for part in parts)
    if in_doubt or not is_list_in_memory:
        parts[0].log.guess(name, "waves", order, f"waves in the order {listed(order, 12)}", doubtful=in_doubt)
    return [parts[labels.index(label)] for label in order]


def _as_asked(parts: list[FilePart]) -> list[FilePart]:
    """One waves= for all the parts chooses among them. One for a single file is about the waves inside it."""
    wanted = parts[0].options.waves
    if not all(part.options.waves is wanted for part in parts):
        return parts
    names = [part.name for part in parts]
    if len(set(names)) < len(names):
        names = short_labels(parts)
    with about("Its files"):
        return [parts[place] for place in pick(names, wanted)]
