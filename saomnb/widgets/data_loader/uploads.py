"""Files that arrive from the browser in pieces. They are kept beside the notebook, so that code can read them."""

import filecmp
import itertools
import re
from pathlib import Path

from saomnb.core.errors import DataError
from saomnb.reading import limits
from saomnb.storage.partial import clear_stale, new_partial

_FOLDER = "uploads"
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")  # on Windows
_LONGEST_NAME = 120  # well within what file systems allow


def _safe_name(name: str) -> str:
    name = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", name).strip(". ")[-_LONGEST_NAME:] or "file"
    return f"_{name}" if _RESERVED.match(name) else name


class Upload:
    """One file on its way. It gets its name only when it is whole."""

    def __init__(self, name: str, size: int) -> None:
        limits.check_bytes(size, limits.MAX_FILE_BYTES, name)
        self.name = name
        self.size = size
        self.received = 0
        clear_stale(Path(_FOLDER))
        self._partial = new_partial(Path(_FOLDER))

    def add(self, piece: bytes | memoryview) -> Path | None:
        """Gives the file once it is whole."""
        try:
            self._partial.parent.mkdir(exist_ok=True)
            with self._partial.open("ab") as file:
                self.received += file.write(piece)
            return self._keep() if self.received >= self.size else None
        except OSError as error:
            self.discard()
            raise DataError(
                f"{self.name} cannot be saved in the folder {_FOLDER} ({error.strerror}). Move the notebook to a "
                "folder that you can write to."
            ) from None

    def _keep(self) -> Path:
        """Never over another file, which earlier code may read. The name stays, since it may tell the wave."""
        for number in itertools.count(1):
            subfolder = str(number) if number > 1 else ""
            path = Path(_FOLDER, subfolder, _safe_name(self.name))
            if not path.exists() or (path.is_file() and filecmp.cmp(path, self._partial, shallow=False)):
                break
        path.parent.mkdir(exist_ok=True)
        return self._partial.replace(path)

    def discard(self) -> None:
        if self._partial.exists():
            self._partial.unlink()
