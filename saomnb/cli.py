"""The `saomnb` command."""

import argparse
import hashlib
import io
import json
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from saomnb.core.errors import DataError
from saomnb.storage.archive import replacing
from saomnb.widgets.shared.assets import shipped_folder

_FIRST_NOTEBOOK = "tutorials/00-start.ipynb"
_SOLUTIONS = Path("assignments", "instructor")  # absent from the wheel, but there in a clone
_COPY_RECORD = ".saomnb-copies.json"
_DEMO_FORMULA = "friend ~ density + recip + transTrip + sameX(sex)"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # redirected output on Windows is not Unicode
    parser = _parser()
    options, others = parser.parse_known_args(arguments)
    if others and (options.command != "lab" or not all(other.startswith("-") for other in others)):
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    try:
        if options.command == "lab":
            port = [] if options.port is None else [f"--port={options.port}"]
            return _lab(options.folder, [*port, *(["--no-browser"] if options.no_browser else []), *others])
        if options.command == "demo":
            return _demo()
    except KeyboardInterrupt:
        return 130
    parser.print_help()
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="saomnb", description="Statistical models for changing social networks, in Jupyter notebooks."
    )
    parser.add_argument("--version", action="version", version=f"saomnb {version('saomnb')}")
    commands = parser.add_subparsers(dest="command", title="commands")
    lab = commands.add_parser(
        "lab",
        help="open the tutorial in JupyterLab",
        description="Copy the notebooks to a folder, never over your edits, and open JupyterLab there.",
        epilog="Other options, written as --name=value, go to JupyterLab.",
        allow_abbrev=False,
    )
    lab.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("saomnb-notebooks"),
        metavar="FOLDER",
        help="where your notebooks are kept (default: %(default)s)",
    )
    lab.add_argument("--no-browser", action="store_true", help="print the address instead of opening it")
    lab.add_argument("--port", type=int, help="the port that JupyterLab listens on")
    commands.add_parser("demo", help="fit a model to the built-in data and print it")
    return parser


def _demo() -> int:
    import saomnb as sn

    panel = sn.datasets.load("village")
    print("Friendship in a made-up village, fitted with:\n")
    print('    panel = sn.datasets.load("village")')
    print(f'    fit = sn.Model(panel, "{_DEMO_FORMULA}").fit(seed=1)\n', flush=True)
    fit = sn.Model(panel, _DEMO_FORMULA).fit(seed=1)
    print(fit)
    print("\nFor a tutorial that explains this table, run: saomnb lab")
    return 0 if fit.converged else 1


def _lab(folder: Path, jupyter_options: list[str]) -> int:
    folder = folder.expanduser().resolve()
    try:
        kept = _copy_notebooks(shipped_folder("notebooks"), folder)
    except (OSError, DataError) as error:
        reason = f"{error.strerror}." if isinstance(error, OSError) else error
        print(
            f"saomnb: cannot copy the notebooks to {folder}: {reason}\n"
            "Name a folder that you may write to: saomnb lab FOLDER",
            file=sys.stderr,
        )
        return 1
    print(f"Your notebooks are in {folder}")
    for name in kept:
        print(f"Kept your version of {name}. For a fresh copy, rename yours and start again.")
    print("Starting JupyterLab. Leave this window open; press Ctrl+C twice here to stop.", flush=True)

    # Otherwise a "python3" kernel that the user registered elsewhere, without saomnb, would be chosen.
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    from jupyterlab.labapp import LabApp

    settings = [f"--ServerApp.root_dir={folder}", f"--LabApp.default_url=/lab/tree/{_FIRST_NOTEBOOK}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # the usual user in a container
        settings.append("--allow-root")
    given = {option.partition("=")[0] for option in jupyter_options}  # Jupyter refuses an option given twice
    settings = [setting for setting in settings if setting.partition("=")[0] not in given]
    LabApp.launch_instance(argv=[*settings, *jupyter_options])
    return 0


def _copy_notebooks(source: Path, folder: Path) -> list[str]:
    """Copy what is missing, and renew copies that were never edited. Give the names of the edited ones."""
    folder.mkdir(parents=True, exist_ok=True)
    record = folder / _COPY_RECORD
    copied = _read_record(record)
    recorded = dict(copied)
    kept = []
    for original in sorted(source.rglob("*")):
        relative = original.relative_to(source)
        if not original.is_file() or any(part.startswith((".", "__")) for part in relative.parts):
            continue
        if relative.is_relative_to(_SOLUTIONS):
            continue
        name, copy = relative.as_posix(), folder / relative
        present = _digest(copy) if copy.exists() else None
        if present not in (None, _digest(original), copied.get(name)):
            kept.append(name)
            continue
        copied[name] = _digest(original)
        if present != copied[name]:
            copy.parent.mkdir(parents=True, exist_ok=True)
            with replacing(copy) as stream:  # half a copy would pass for the user's own version
                stream.write(original.read_bytes())  # not its permissions: an installation may be read-only
    if copied != recorded:
        with replacing(record) as stream:
            stream.write(json.dumps(copied, indent=1).encode())
    return kept


def _read_record(record: Path) -> dict[str, str]:
    """Read the digests of earlier copies. Without them, whatever differs counts as edited."""
    try:
        return dict(json.loads(record.read_text(encoding="utf-8")))
    except (OSError, TypeError, ValueError):
        return {}


def _digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()
