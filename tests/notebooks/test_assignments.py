"""Hand out, answer and grade the assignments with nbgrader, as the teaching guide describes."""

import csv
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from lab_server import jupyter_environment

pytestmark = pytest.mark.slow
ASSIGNMENTS = Path(__file__).parents[2] / "notebooks" / "assignments"
SOURCES = sorted(ASSIGNMENTS.glob("instructor/source/*/*.ipynb"))

# Answers of the right form, with the mistakes that students make. Each assignment has one of its hints after them.
MISTAKES = {
    "1-friendship": (
        {
            "jaccard": "jaccard = 0.05",
            "fit": 'fit = sn.Model(panel, "friend ~ density + recip + cycle3 + sameX(sex)").fit(seed=1)',
            "ratio": 'times_as_likely = fit.table.loc[("friend", "recip"), "estimate"]',
            "z": "z, significant = -4, False",
        },
        "Exponentiate the estimate of recip.",
    ),
    "2-checking": (
        {
            "small": 'small = sn.Model(panel, "friend ~ density + recip").fit(seed=1); p_small = 0.99',
            "trait": 'trait = ["street", "sport", "music"][np.argmin(values[-3:])]',
            "larger": "larger = small",
            "meaning": 'meaning = "a"',
        },
        "Take the effect with the largest z.",
    ),
    "3-influence": (
        {"up": "n_up = 30", "fit": "fit = None", "estimates": "selection, influence = -1, -3"},
        "Influence is the effect of friends on drinking.",
    ),
}


def submit(course, student, name, answers):
    notebook = nbformat.read(ASSIGNMENTS / f"{name}.ipynb", as_version=4)
    for cell in notebook.cells:
        cell.source = answers.get(cell.metadata.get("nbgrader", {}).get("grade_id"), cell.source)
    folder = course / "submitted" / student / name
    folder.mkdir(parents=True)
    nbformat.write(notebook, folder / f"{name}.ipynb")


def solutions(source):
    """With another seed than the instructor's, as a student may choose."""
    cells = [
        cell for cell in nbformat.read(source, as_version=4).cells if cell.metadata.get("nbgrader", {}).get("solution")
    ]
    return {cell.metadata.nbgrader.grade_id: re.sub(r"seed=1\b", "seed=77", cell.source) for cell in cells}


def test_the_students_versions_are_those_made_from_the_sources(tmp_path):
    script = ASSIGNMENTS / "instructor" / "make_student_versions.py"
    subprocess.run(
        [sys.executable, script, tmp_path / "made"], check=True, env=os.environ | jupyter_environment(tmp_path)
    )
    assert len(SOURCES) == 3
    for source in SOURCES:
        made, kept = (nbformat.read(folder / source.name, as_version=4) for folder in (tmp_path / "made", ASSIGNMENTS))
        assert [cell.source for cell in made.cells] == [cell.source for cell in kept.cells]
        assert not any("### BEGIN" in cell.source for cell in kept.cells)


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    home = tmp_path_factory.mktemp("instructor")
    course = shutil.copytree(ASSIGNMENTS / "instructor", home / "course")
    for source in SOURCES:
        submit(course, "right", source.stem, solutions(source))
        submit(course, "wrong", source.stem, MISTAKES[source.stem][0])
        submit(course, "blank", source.stem, {})
    environment = os.environ | jupyter_environment(home)
    for command in (["generate_assignment", "*"], ["autograde", "*"], ["export"]):
        subprocess.run([sys.executable, "-m", "nbgrader", *command], cwd=course, env=environment, check=True)
    return course


@pytest.mark.parametrize("answer", ['"0.3"', "0,3", "None"])
def test_a_number_in_another_form_gets_a_hint(answer):
    for source in SOURCES:
        (checks,) = [it.source for it in nbformat.read(source, 4).cells if it.source.startswith("# For the checks")]
        with pytest.raises(AssertionError, match="with a decimal point and without quotes"):
            exec(f"import numpy as np\n{checks}\nanswer = {answer}\ncheck_number(answer)", {})


def test_only_right_answers_earn_marks(graded):
    with (graded / "grades.csv").open(encoding="utf-8") as file:
        marks = {(row["student_id"], row["assignment"]): float(row["score"]) for row in csv.DictReader(file)}
    expected = {"right": 10, "wrong": 0, "blank": 0}
    assert marks == {(student, source.stem): mark for student, mark in expected.items() for source in SOURCES}


@pytest.mark.parametrize("name", MISTAKES)
def test_wrong_answers_get_hints_and_each_student_has_own_data(graded, name):
    right, wrong = (nbformat.read(graded / "autograded" / it / name / f"{name}.ipynb", 4) for it in ("right", "wrong"))
    assert MISTAKES[name][1] in [output.get("evalue") for cell in wrong.cells for output in cell.get("outputs", [])]
    shown = [
        cell.outputs[0].data["text/plain"]
        for notebook in (right, wrong)
        for cell in notebook.cells
        if cell.metadata.get("nbgrader", {}).get("grade_id") == "data"
    ]
    assert len(set(shown)) == 2
