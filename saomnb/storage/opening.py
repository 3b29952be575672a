"""Opening a saved file."""

import importlib
import importlib.util
import io
import os
import pkgutil
import zipfile
from collections.abc import Iterator
from typing import Any

from saomnb.core.errors import DataError
from saomnb.storage.archive import DOCUMENT, Archive, TooLargeError, as_path, require_room
from saomnb.storage.counts import check_counts
from saomnb.storage.encoding import NewerFileError, decode
from saomnb.storage.savable import KINDS, Savable
from saomnb.storage.survey import memory_to_open

# Searched for a kind that no module has registered yet. A file never names a module.
_PACKAGES = (
    "saomnb.loading",
    "saomnb.model",
    "saomnb.gof",
    "saomnb.inference",
    "saomnb.interpret",
    "saomnb.groups",
    "saomnb.studies",
    "saomnb.reporting",
    "saomnb.latent",
)


def load(path: str | os.PathLike[str] | bytes) -> Any:
    """Open a file that `.save()` wrote, by its name or as its bytes. It holds only data, so no code in it can run."""
    return load_entries(path)["value"]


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
    objects: list[Any] = []
    for entry in archive.document["objects"]:
        saved_class = _class_of(entry["kind"])
        fields = {name: decode(node, objects, archive.array) for name, node in entry["fields"].items()}
        check_counts(entry["kind"], saved_class, fields)
        objects.append(saved_class._from_saved(fields))
    return {name: decode(node, objects, archive.array) for name, node in archive.entries.items()}


def _modules() -> Iterator[str]:
    for package in _PACKAGES:
        if spec := importlib.util.find_spec(package):
            yield package
            yield from (it.name for it in pkgutil.walk_packages(spec.submodule_search_locations or [], f"{package}."))


def _class_of(kind: str) -> type[Savable]:
    modules = _modules()
    while kind not in KINDS:
        if (module := next(modules, None)) is None:
            raise NewerFileError(f"a result of the kind {kind!r}")
        importlib.import_module(module)
    return KINDS[kind]
