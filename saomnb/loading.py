"""`sn.load`, and where the classes of saved results are found."""

import importlib
import os
import pkgutil
from collections.abc import Iterator
from typing import Any

from saomnb.storage.opening import load_entries


def load(path: str | os.PathLike[str] | bytes) -> Any:
    """Open a file that `.save()` or `sn.save` wrote. It holds only data, so no code in it can run.

    Parameters
    ----------
    path
        The file's name, or its bytes.

    Returns
    -------
    object
        What was saved: a panel, a fit or another result, or a list or dict of them.

    Examples
    --------
    >>> sn.datasets.load("village").save("village.saom")
    >>> sn.load("village.saom").n_waves
    3
    """
    return load_entries(path)["value"]


def import_result_modules() -> Iterator[None]:
    """Import the modules that may define a saved kind, with a pause after each.

    A class registers its kind when its module is imported. Storage asks for one more module until it knows the kind
    that it is reading, so opening a fit does not import every analysis. A file never names a module.
    """
    from saomnb import gof, groups, inference, interpret, latent, model, reporting, studies

    for package in (model, gof, inference, interpret, groups, studies, reporting, latent):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
            yield
