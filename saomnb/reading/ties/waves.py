"""From the sources of one network or dyadic covariate to its waves, in order of time."""

from collections import Counter
from dataclasses import dataclass

from saomnb.core.errors import DataError
from saomnb.core.wording import listed
from saomnb.data.messages import about
from saomnb.reading.contents.raw_ties import RawTies
from saomnb.reading.file import as_list
from saomnb.reading.formats.sources import is_named, stem
from saomnb.reading.headings import family, is_remark, marked_wave, resembles, wave_numbers
from saomnb.reading.limits import MAX_WAVES, check_count
from saomnb.reading.part import FilePart
from saomnb.reading.tables.shapes import tie_shape
from saomnb.reading.tables.table import find_table
from saomnb.reading.ties.edge_lists import read_edges, read_nominations
from saomnb.reading.ties.matrices import read_matrix
from saomnb.reading.wave_order import in_time, pick

_READERS = {"matrix": read_matrix, "edges": read_edges, "nominations": read_nominations}


@dataclass
class Wave:
    label: str
    part: FilePart
    ties: RawTies


def ties_in(part: FilePart, name: str, is_alone: bool) -> dict[str, RawTies]:
    """By wave; the label is "" if the part holds only one."""
    if isinstance(part.content, RawTies):
        return {"": part.content}
    table = find_table(part, part.content)
    return _READERS[tie_shape(table, name)](table, name, is_alone)


def labels_of(parts: list[FilePart]) -> list[str]:
    """The shortest names that tell the parts apart."""
    for labels in ([stem(it.name) for it in parts], [it.name for it in parts], [it.label for it in parts]):
        if len(set(labels)) == len(parts):
            return labels
    return [str(number + 1) for number in range(len(parts))]


def read_waves(name: str, items: list[list[FilePart]], needs_several: bool = True) -> list[Wave]:
    parts = ordered(name, [_of_variable(name, parts) for parts in items])
    check_count(len(parts), MAX_WAVES, "waves")
    found = [ties_in(part, name, needs_several and len(parts) == 1) for part in parts]
    waves = [Wave(label, part, it) for part, own in zip(parts, found, strict=True) for label, it in own.items()]
    own = [wave.label for wave in waves]
    if not all(own) or len(set(own)) < len(own):
        names = dict(zip(parts, labels_of(parts), strict=True))
        return [Wave(f"{names[it.part]} {it.label}".strip(), it.part, it.ties) for it in waves]
    # The files say themselves which waves they hold.
    if len(parts) > 1 and parts[0].options.waves is None and (order := in_time(own)):
        log = parts[0].log
        log.guesses[:] = [it for it in log.guesses if (it.source, it.argument) != (name, "waves")]
        log.guess(name, "waves", None, f"waves in the order {listed(order, 12)}, as in the files' own column")
        return [waves[own.index(label)] for label in order]
    return waves


def _of_variable(name: str, parts: list[FilePart]) -> list[FilePart]:
    """Of all that a workbook, zip or R file holds, the parts that are this network's waves."""
    options = parts[0].options
    if len(parts) == 1 or options.part is not None or not parts[0].path:
        return parts
    if options.waves is not None and all(any(is_named(part, it) for part in parts) for it in as_list(options.waves)):
        return parts
    parts = [part for part in parts if not is_remark(part.name)] or parts
    keys = [family(stem(part.name)) for part in parts]
    families = [key for key, count in Counter(keys).items() if count > 1 or resembles(key, name)]
    named = [key for key in families if resembles(key, name)] or [
        it for it in families if marked_wave(it.replace("#", "1"))
    ]
    if len(named or families) == 1:
        chosen = [part for part, key in zip(parts, keys, strict=True) if key == (named or families)[0]]
    elif not families and in_time([stem(part.name) for part in parts]) or len({key.split("#")[0] for key in keys}) == 1:
        chosen = parts
    else:
        raise DataError(
            f"{parts[0].label.partition(' [')[0]} holds {listed(part.name for part in parts)}. Say which are the "
            "waves, in order of time, with sn.File(..., part=[...]) or a pattern such as part='wave*'."
        )
    if len(chosen) < len(parts):
        names = [part.name for part in chosen]
        parts[0].log.guess(name, "part", names, f"from the parts {listed(names)}")
    return chosen


def ordered(name: str, items: list[list[FilePart]]) -> list[FilePart]:
    """A list keeps its order, unless it is merely alphabetical. The parts of a file or pattern go by their names."""
    parts = [part for item in items for part in item]
    if not parts:
        raise DataError("No files were given. If they come from a pattern, check it, and the folder.")
    if len(parts) == 1:
        return parts
    options, labels = parts[0].options, labels_of(parts)
    if options.waves is not None:
        if not all(part.options.waves is options.waves for part in parts):
            return parts
        by_name = [part.name for part in parts]
        with about("Its files"):
            return [
                parts[place] for place in pick(by_name if len(set(by_name)) == len(parts) else labels, options.waves)
            ]
    is_listed = len(items) > 1 or isinstance(options.part, list | tuple)
    timed = in_time(labels)
    is_alphabetical = labels == sorted(labels) and wave_numbers(labels)
    order = timed if timed and (not is_listed or is_alphabetical) else labels
    is_odd = order != timed and (timed is not None or not is_listed)
    if is_odd or not (is_listed and all(part.in_memory for part in parts)):
        parts[0].log.guess(name, "waves", order, f"waves in the order {listed(order, 12)}", doubtful=is_odd)
    return [parts[labels.index(label)] for label in order]
