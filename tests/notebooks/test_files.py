import re
from pathlib import Path

import nbformat
import pytest

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
FILES = sorted(file for file in NOTEBOOKS.rglob("*.ipynb") if ".ipynb_checkpoints" not in file.parts)
HANDED_OUT = [file for file in FILES if "instructor" not in file.parts[len(NOTEBOOKS.parts) :]]


def links(file):
    text = "\n".join(cell.source for cell in nbformat.read(file, as_version=4).cells)
    return {(file.parent / link).resolve() for link in re.findall(r"\]\(([^):]+\.ipynb)\)", text)}


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.relative_to(NOTEBOOKS).as_posix())
def test_notebooks_are_valid_and_hold_no_outputs(file):
    notebook = nbformat.read(file, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


def test_links_lead_to_notebooks_and_the_start_page_has_them_all():
    start, everything = NOTEBOOKS / "tutorials/00-start.ipynb", {file.resolve() for file in HANDED_OUT}
    assert links(start) == everything - {start.resolve()}
    assert set().union(*map(links, HANDED_OUT)) <= everything


def test_every_tutorial_and_paper_is_executed_by_a_test():
    tests = "".join(file.read_text(encoding="utf-8") for file in Path(__file__).parent.glob("test_*.py"))
    names = [f"{file.parent.name}/{file.stem}" for file in HANDED_OUT if file.parent.name != "assignments"]
    assert [name for name in names if f'"{name}"' not in tests] == []
