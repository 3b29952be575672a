"""What column names and file names say about their role, and about waves."""

import re
from collections.abc import Sequence

_PEOPLE = "actor pupil student respondent resp participant person subject child employee member node vertex user case"
# The usual headings of the columns that have each role.
_ROLES = {
    "id": f"id ids idnr idno pid uid nr {_PEOPLE}",
    "name": "name names label",
    "ego": "ego from source sender src nominator i tail chooser von van node1 actor1 id1",
    "alter": "alter to target receiver recipient dst nominee nominated j head chosen nach naar node2 actor2 id2 "
    "friend friends alters nomination nominations partner",
    "value": "value weight w tie strength count rating",
    "wave": "wave waves time t period year timepoint round occasion date welle",
    "second mode": "club clubs event activity course organization organisation board committee association sport",
    "relation": "type relation relationship network layer",
    "start": "start first join joined joins entry begin from",
    "end": "end last leave left leaves exit stop to until",
}
_WORDS = {role: set(words.split()) for role, words in _ROLES.items()}
_MARK = r"(?:wave|time|welle|w|t)"
_MARKED = re.compile(rf"(?:(?<![a-z])(?i:{_MARK})|(?<=[a-z])(?:W|T|[Ww]ave))[ _.]?([0-9]{{1,4}})(?![0-9])")
# Longer texts are sentences, not names.
_LONGEST_HEADING = 29
_LONGEST_NUMBERED_NAME = 199
_FEWEST_LETTERS_ALIKE = 3  # fewer occur in any name by chance


def has_role(name: str, role: str) -> bool:
    """Whether a heading is usual for a role, perhaps with an ending, as in "Sender ID" or "start_wave"."""
    plain = re.sub(r"[\W_]+", "", name.casefold())
    forms = {plain}
    if role in ("id", "ego", "alter", "wave", "start", "end"):
        forms.add(re.sub(r"(?<=...)(id|nr|no|number|code|name)$|(?<=to)id$|^id(?=..)", "", plain))
    if role in ("start", "end"):
        forms.add(re.sub(r"wave$|time$", "", plain))
    return bool(forms & _WORDS[role])


def is_heading(name: str) -> bool:
    return len(name) <= _LONGEST_HEADING and any(has_role(name, role) for role in _WORDS)


def is_remark(name: str) -> bool:
    """Whether a sheet or file of this name explains the data, and holds none."""
    return bool(re.match(r"read\W?me|code\W?book|(notes?|legend|info|about)\b", name.rpartition("/")[2], re.IGNORECASE))


def stem(name: str) -> str:
    """A file's name without its folder and extension. The 1 of friendship.1 is no extension."""
    return re.sub(r"(?i)(\.([a-z]{2,3}|xls.|rdata|graphml|zsav|bz2)){1,2}$", "", name.rpartition("/")[2]) or name


def _tidy(rest: str) -> str:
    """Remove the punctuation that stood around a number."""
    return re.sub(r"^[ _.\-(]+|[ _.\-()]+$", "", re.sub(r"([ _.])[ _.]+", r"\1", rest))


def marked_wave(name: str) -> tuple[str, int] | None:
    """The stem and the wave of a name such as drink_w2 or T2_drink."""
    found = _MARKED.search(name)
    return (_tidy(name[: found.start()] + name[found.end() :]), int(found[1])) if found else None


def numbered(name: str) -> tuple[str, int] | None:
    """The stem and the number of a name such as drink2."""
    found = re.fullmatch(r"(.*?)([0-9]{1,4})\)?", name, re.DOTALL) if len(name) <= _LONGEST_NUMBERED_NAME else None
    return (_tidy(found[1]), int(found[2])) if found else None


def wave_in(name: str) -> tuple[str, int] | None:
    """The stem and the number that may be a wave, whether or not it is marked as one."""
    return marked_wave(name) or numbered(name)


def without_wave_mark(name: str) -> str:
    """drink, for drink_w2."""
    marked = marked_wave(name)
    return marked[0] if marked else name


def family(name: str) -> str:
    """What names that differ only in their numbers have in common."""
    return re.sub(r"[ _\-.]*[0-9]+", "#", name.casefold())


def wave_numbers(labels: Sequence[str]) -> list[int] | None:
    """The one number in which the labels differ, if that is all that they differ in."""
    if len({family(label) for label in labels}) != 1:
        return None
    places = zip(*(map(int, re.findall(r"[0-9]{1,30}", label)) for label in labels), strict=False)
    varying = [list(numbers) for numbers in places if len(set(numbers)) > 1]
    return varying[0] if len(varying) == 1 and len(set(varying[0])) == len(labels) else None


def resembles(first: str, second: str) -> bool:
    """Whether two names are about the same thing, as friend and friendship_w1 are."""
    one, other = (re.sub(r"[\W\d_]+", "", name.casefold()) for name in (first, second))
    return min(len(one), len(other)) >= _FEWEST_LETTERS_ALIKE and (one in other or other in one)
