"""Opening a saved file, and saying what is wrong with one that does not open."""

import io
import os
import zipfile

from saomnb.core.errors import DataError
from saomnb.storage.archive import DOCUMENT, Archive, TooLargeError, as_path, require_room
from saomnb.storage.counts import check_counts
from saomnb.storage.encoding import NewerFileError, decode
from saomnb.storage.savable import KINDS, Savable
from saomnb.storage.survey import memory_to_open


def load_entries(path: str | os.PathLike[str] | bytes) -> dict[str, object]:
    """What was saved, as "value"; and in a checkpoint perhaps "unfinished"."""
    name = "The file" if isinstance(path, bytes) else str(path)
    if not isinstance(path, bytes) and not os.path.isfile(as_path(path)):
        raise DataError(f"There is no file {name}. Names are looked up from the folder {os.getcwd()}.")
    try:
        with zipfile.ZipFile(io.BytesIO(path) if isinstance(path, bytes) else as_path(path)) as members:
            if DOCUMENT not in members.namelist():
                raise zipfile.BadZipFile
            file_bytes = len(path) if isinstance(path, bytes) else as_path(path).stat().st_size
            return _build(Archive(members, file_bytes))
    except NewerFileError as error:
        raise DataError(
            f"{name} was saved by a newer release of saomnb: it has {error}, which this one does not know. "
            "Update saomnb to open it."
        ) from None
    except TooLargeError as error:
        raise DataError(f"{name} cannot be opened here. {error}") from None
    except MemoryError:
        raise DataError(f"{name} takes more memory than is free. Close other notebooks, and try again.") from None
    except PermissionError:
        raise DataError(f"{name} may not be read. Close it in other programs, or copy it.") from None
    except zipfile.BadZipFile:
        raise DataError(
            f"{name} is damaged, or was not written by .save(). Copy or download it again. "
            "For spreadsheets and other data files, use sn.read_panel."
        ) from None
    except ImportError:
        raise
    except Exception as error:
        raise DataError(f"{name} is damaged ({str(error)[:300]}). Copy or download it again.") from error


def _build(archive: Archive) -> dict[str, object]:
    require_room(memory_to_open(archive))
    objects: list[Savable] = []
    for entry in archive.document["objects"]:
        saved_class = KINDS.class_of(entry["kind"])
        fields = {name: decode(node, objects, archive.array) for name, node in entry["fields"].items()}
        check_counts(entry["kind"], saved_class, fields)
        objects.append(saved_class._from_saved(fields))
    return {name: decode(node, objects, archive.array) for name, node in archive.entries.items()}
