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

_MARKS = {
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
_SAMPLE_BYTES = 200_000
_BYTES_PER_LETTER = 5  # one in the text, and four in the stream from which its rows are read


def decode(content: bytes, part: FilePart) -> str:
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
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 4:
            return encoding
    if content.isascii():
        return "utf-8"
    lenient = content.decode(errors="replace")
    n_stray = lenient.count("\ufffd")
    if 2 * n_stray <= len(lenient) - len(lenient.encode("ascii", "ignore")) and not _has_broken_words(lenient):
        return "utf-8"
    words = (word for word in re.split(rb"[\0-\x2f;]+", content) if not word.isascii())
    sample = b" ".join(itertools.islice(words, 2000))
    # Western words have an accent here and there. Other scripts have long runs, and other code pages give symbols.
    western = sample.decode("cp1252", "replace")
    in_runs = sum(map(len, re.findall(r"[^\0-\x7f]{3,}", western)))
    odd = re.search(r"\ufffd|[a-z]Ž|\w[‚ƒ„†‡ˆ‰‹˜™›¡-³µ¶¸-¿]+[A-Za-z]", western)
    if not odd and 4 * in_runs <= len(re.findall(r"[^\0-\x7f]", western)):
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
    lines = [line for line in text[:_SAMPLE_BYTES].split("\n")[:200] if line.strip()]
    lines = [re.sub(r'"[^"]*"', "q", line) for line in lines if not line.startswith("#")] or lines or [""]

    def score(separator: str) -> float:
        counts = Counter(line.count(separator) for line in lines)
        del counts[0]
        return (counts.total() + max(counts.values(), default=0)) / len(lines)

    best = max("\t;|,", key=score)
    body = lines[len(lines) > 1 :]
    has_decimal_commas = best == "," and all(re.fullmatch(r"\s*[^\s,]+(,\d+)?(\s+-?\d+(,\d+)?)+\s*", it) for it in body)
    if has_decimal_commas and (len(lines[0].split()) > 1 or "," not in lines[0]):
        return " "
    # Columns lined up with tabs and spaces, as Stata and people write them.
    if best == "\t" and any(re.search(r"(^|\t) *[\d.]+ +[\d.]+ *(\t|$| [\d.])", line) for line in body):
        return " "
    return best if score(best) >= 0.7 else " "


def read_text(text: str, part: FilePart) -> Grid:
    # Blanking these lines keeps the numbers of the others.
    text = re.sub(r"(?m)^```.*$", "", text) if "```" in text else text
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    text = text[declared.end() - 1 :] if declared else text
    separator = part.options.separator or (declared[1] if declared and declared[1] in _SEPARATORS else None)
    separator = separator or _guess_separator(text)
    part.guess("separator", separator, f"separated by {_SEPARATORS.get(separator)}")
    grid = from_rows(_rows(text, separator), separator)
    if '"' in text and any("\n" in str(item) for item in grid.items):
        for _ in _rows(text, separator, strict=True):
            pass
    return grid
