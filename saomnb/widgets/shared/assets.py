"""Find the files that ship beside the code, and join the browser's modules."""

import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]
_IMPORTS = {
    ".js": re.compile(r'^import \{[\w\s,]*\} from "\./([\w.-]+)";\n', re.MULTILINE),
    ".css": re.compile(r'^@import "\./([\w.-]+)";\n', re.MULTILINE),
}


def shipped_folder(name: str) -> Path:
    """Locate `widgets` or `notebooks`: inside an installed wheel, or at the top of a checkout."""
    in_wheel = _PACKAGE / "_shipped" / name
    return in_wheel if in_wheel.is_dir() else _PACKAGE.parent / name


@cache
def joined(name: str, folder: Path | None = None) -> str:
    """Give a file of `widgets/` with all that it imports in front of it, each file once.

    anywidget loads a module from a string, where relative imports have nothing to be relative to. So
    `import { a, b } from "./shared.js";` and `@import "./shared.css";` are resolved here. Joined modules
    share one scope: their top-level names must differ, and an import cannot rename.
    """
    source_folder = folder or shipped_folder("widgets")
    imports = _IMPORTS[Path(name).suffix]
    seen: set[str] = set()

    def sources(file: str) -> list[str]:
        if file in seen:
            return []
        seen.add(file)
        text = (source_folder / file).read_text(encoding="utf-8")
        before = [source for imported in imports.findall(text) for source in sources(imported)]
        return [*before, imports.sub("", text)]

    return "\n".join(sources(name))
