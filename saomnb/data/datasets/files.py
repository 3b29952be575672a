"""Get the files of the real data sets: from SAOMNB_DATA, the cache, or their pinned addresses."""

import json
import os
from functools import cache
from hashlib import sha256
from importlib.resources import files
from pathlib import Path

from saomnb.core.errors import DataError

_TIMEOUT_SECONDS = 30


class UnavailableError(DataError):
    """A data set's file could not be had."""


@cache
def manifest() -> dict[str, dict[str, str]]:
    return json.loads((files("saomnb.data.datasets") / "manifest.json").read_text("utf-8"))


def cache_folder() -> Path:
    import pooch

    return Path(pooch.os_cache("saomnb")) / "datasets"


def fetch(name: str) -> Path:
    """Give the path of a file such as "s50/s50-smoke.dat", once its checksum is verified."""
    entry = manifest()[name]
    folder = os.environ.get("SAOMNB_DATA")
    if folder:
        return _local(Path(folder).expanduser() / name, entry["url"], entry["sha256"])
    return _download(cache_folder() / name, name, entry["url"], entry["sha256"])


def _local(path: Path, url: str, checksum: str) -> Path:
    remedy = f"Save {url} there, or unset SAOMNB_DATA to have it downloaded."
    try:
        content = path.read_bytes()
    except OSError as error:
        raise UnavailableError(f"SAOMNB_DATA is set, but {path} cannot be read ({error.strerror}). {remedy}") from None
    if sha256(content).hexdigest() != checksum:
        raise UnavailableError(
            f"{path} is not the published file: its checksum differs, so it was edited or damaged. {remedy}"
        )
    return path


def _download(path: Path, name: str, url: str, checksum: str) -> Path:
    import pooch

    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
    try:
        pooch.retrieve(url, f"sha256:{checksum}", path.name, path.parent, downloader=downloader)
    except (OSError, ValueError) as error:
        raise UnavailableError(
            f"Could not download {name}: {_cause(error)}. Try again, or save {url} as {path}, or set the "
            f"environment variable SAOMNB_DATA to a folder that holds {name}. "
            "The data set 'village' needs no download."
        ) from None
    return path


def _cause(error: OSError | ValueError) -> str:
    response = getattr(error, "response", None)
    if response is not None:
        response.close()  # pooch leaves it open
        return f"the server answered {response.status_code}"
    if hasattr(error, "request"):
        return f"the connection failed ({type(error).__name__})"
    if isinstance(error, OSError):
        return f"the cache folder cannot be written ({error.strerror or type(error).__name__})"
    return "what arrived has the wrong checksum (a login page of the network can cause that)"
