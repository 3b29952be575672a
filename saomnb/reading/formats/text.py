"""Bytes to text, and text to cells."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator

from saomnb.core.errors import DataError
from saomnb.reading.contents.grid import Grid, from_rows
from saomnb.reading.limits import require_room
from saomnb.reading.part import FilePart

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ALPHABETS = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "mac_roman", "cp932", "cp950"]
# Windows' code pages extend these so far that they accept nearly any bytes, so the narrow ones are tried first.
_EXTENDED = {"euc_kr": "cp949", "gb2312": "gbk"}
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_TOKEN = re.compile(r'"([^"]*)"|(\S+)')
# How much of a file the guesses look at.
_SAMPLE_BYTES = 200_000
_SAMPLE_LINES = 200
_SAMPLE_WORDS = 2000
# A separator scores 2 if it is once in every line. One that is in over a third of them passes, since rows may be short.
_LOWEST_SEPARATOR_SCORE = 0.7
_BYTES_PER_LETTER = 5  # one in the text, and four in the stream from which its rows are read


def decode(content: bytes, part: FilePart) -> str:
    """The text of a file, with plain line ends."""
    require_room(_BYTES_PER_LETTER * len(content), "Reading its text")
    encoding = part.options.encoding or _guess_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if part.options.encoding or encoding != "utf-8":
            raise DataError(
                f"Row {line} is not text in the encoding {encoding}. Pass encoding=, or save the file as UTF-8."
            ) from None
        text = re.sub("[\udc80-\udcff]", _as_western, content.decode(errors="surrogateescape"))
        part.note(f"It is UTF-8, but row {line} is not. Such letters were read as Western European (cp1252).")
    if re.search("[\x01-\x08\x0e-\x19]", text[:_SAMPLE_BYTES]):
        raise DataError("It is not text, nor in a format that can be read. Save it as CSV or Excel.")
    if not content.isascii() or encoding != "utf-8":
        example = None if encoding.startswith("utf") else re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)
        reading = f", which gives {example[0]!r}" if example else ""
        part.guess("encoding", encoding, f"{encoding} text{reading}", doubtful=bool(example) and encoding != "cp1252")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _guess_encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 4:
            return encoding
    if content.isascii():
        return "utf-8"
    return "utf-8" if _is_mostly_utf8(content) else _guess_code_page(content)


def _is_mostly_utf8(content: bytes) -> bool:
    """A few stray bytes may have been pasted in from another file."""
    lenient = content.decode(errors="replace")
    n_stray = lenient.count("\ufffd")
    n_not_ascii = len(lenient) - len(lenient.encode("ascii", "ignore"))
    return 2 * n_stray <= n_not_ascii and not _has_broken_words(lenient)


def _guess_code_page(content: bytes) -> str:
    words = (word for word in re.split(rb"[\0-\x2f;]+", content) if not word.isascii())
    sample = b" ".join(itertools.islice(words, _SAMPLE_WORDS))
    # Western words have an accent here and there. Other scripts have long runs, and other code pages give symbols.
    western = sample.decode("cp1252", "replace")
    n_in_runs = sum(map(len, re.findall(r"[^\0-\x7f]{3,}", western)))
    n_not_ascii = len(re.findall(r"[^\0-\x7f]", western))
    has_symbols = re.search(r"\ufffd|[a-z]Ž|\w[‚ƒ„†‡ˆ‰‹˜™›¡-³µ¶¸-¿]+[A-Za-z]", western)
    if not has_symbols and 4 * n_in_runs <= n_not_ascii:
        return "cp1252"
    import charset_normalizer

    for others in (_EXTENDED, _EXTENDED.values()):
        pages = ["cp1252", *_ALPHABETS, *others]
        if best := charset_normalizer.from_bytes(sample, cp_isolation=pages, threshold=0.5).best():
            return _EXTENDED.get(best.encoding, best.encoding)
    raise DataError("Its encoding cannot be told. Pass encoding=, such as 'cp1250', or save the file as UTF-8.")


def _has_broken_words(lenient: str) -> bool:
    """Some byte pairs of an Asian code page happen to be UTF-8, but then they stand beside others that are not."""
    return "\ufffd" in lenient and bool(re.search("[^\0-\x7f]\ufffd|\ufffd[^\0-\x7f]", lenient))


def tokens(line: str) -> list[str]:
    """Split at spaces, except inside double quotes."""
    return [quoted or bare for quoted, bare in _TOKEN.findall(line)] if '"' in line else line.split()


def _rows(text: str, separator: str, strict: bool = False) -> Iterator[tuple[int, list[str]]]:
    stream = io.StringIO(text)
    if separator == " ":
        yield from enumerate(map(tokens, stream), 1)
        return
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise DataError(f"Row {line} opens a quotation mark that is not closed. Remove it, or close it.") from None


def _guess_separator(text: str) -> str:
    lines = [line for line in text[:_SAMPLE_BYTES].split("\n")[:_SAMPLE_LINES] if line.strip()]
    without_quotes = [re.sub(r'"[^"]*"', "q", line) for line in lines if not line.startswith("#")]
    lines = without_quotes or lines or [""]

    def score(separator: str) -> float:
        """The share of lines that have it, plus the share that have it the commonest number of times."""
        counts = Counter(line.count(separator) for line in lines)
        del counts[0]
        return (counts.total() + max(counts.values(), default=0)) / len(lines)

    best = max("\t;|,", key=score)
    body = lines[1:] or lines
    spaced_numbers = re.compile(r"\s*[^\s,]+(,\d+)?(\s+-?\d+(,\d+)?)+\s*")
    has_decimal_commas = best == "," and all(spaced_numbers.fullmatch(line) for line in body)
    if has_decimal_commas and (len(lines[0].split()) > 1 or "," not in lines[0]):
        return " "
    # Columns lined up with tabs and spaces, as Stata and people write them.
    if best == "\t" and any(re.search(r"(^|\t) *[\d.]+ +[\d.]+ *(\t|$| [\d.])", line) for line in body):
        return " "
    return best if score(best) >= _LOWEST_SEPARATOR_SCORE else " "


def read_text(text: str, part: FilePart) -> Grid:
    """Split a text into cells at its separator."""
    if "```" in text:  # Markdown's fences: blanking these lines keeps the numbers of the others
        text = re.sub(r"(?m)^```.*$", "", text)
    separator = part.options.separator
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)  # a first line for Excel
    if declared:
        text = text[declared.end() - 1 :]
        if separator is None and declared[1] in _SEPARATORS:
            separator = declared[1]
    separator = separator or _guess_separator(text)
    part.guess("separator", separator, f"separated by {_SEPARATORS.get(separator)}")
    grid = from_rows(_rows(text, separator), separator)
    if '"' in text and any("\n" in str(item) for item in grid.items):
        # A cell of several lines may come from a quotation mark that is never closed, which a strict pass finds.
        for _ in _rows(text, separator, strict=True):
            pass
    return grid
