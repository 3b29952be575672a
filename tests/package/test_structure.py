"""What docs/architecture.md says of the code's shape, beyond the layers that `lint-imports` holds."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import saomnb as sn

SOURCE = Path(sn.__file__).parent
MODULES = {
    ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in SOURCE.rglob("*.py")
}
MOST_FILES = 16


def run(script):
    return subprocess.check_output([sys.executable, "-c", script], text=True).split()


def tree_of(module):
    return ast.parse(MODULES[module].read_text(encoding="utf-8"))


def test_a_folder_can_be_taken_in_at_a_glance():
    folders = {path.parent for path in MODULES.values()}
    sizes = {folder.relative_to(SOURCE): len(list(folder.glob("[!_]*.py"))) for folder in folders}
    assert {str(folder): size for folder, size in sizes.items() if size > MOST_FILES} == {}


def test_no_modules_import_each_other_in_a_circle():
    def imported_by(module):
        for node in tree_of(module).body:
            if isinstance(node, ast.ImportFrom):
                for name in (f"{node.module}.{alias.name}" for alias in node.names):
                    yield name if name in MODULES else node.module

    graph = {module: set(imported_by(module)) & MODULES.keys() for module in MODULES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_importing_saomnb_loads_no_analysis_and_no_heavy_library():
    loaded = run("import sys, saomnb; print(*sys.modules)")
    above = ("gof", "inference", "interpret", "groups", "studies", "reporting", "rsiena", "latent", "widgets")
    unwanted = {"altair", "anywidget", "scipy.stats", *(f"saomnb.{package}" for package in above)}
    assert unwanted & set(loaded) == set()


def test_a_new_process_finds_the_class_of_every_saved_kind():
    """If this fails for a new package, add it to `import_result_modules` in saomnb/loading.py."""
    classes = [node for module in MODULES for node in tree_of(module).body if isinstance(node, ast.ClassDef)]
    kinds = [keyword.value.value for node in classes for keyword in node.keywords if keyword.arg == "kind"]
    script = f"from saomnb.storage.savable import KINDS; print(*(KINDS.class_of(it)._saved_kind for it in {kinds}))"
    assert len(kinds) >= 32 and run(script) == kinds
