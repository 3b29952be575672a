"""Make the students' notebooks from those in source/, without solutions and hidden tests.

Usage: python make_student_versions.py [FOLDER]. By default they go to the folder above this one.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

COURSE = Path(__file__).resolve().parent


def make_student_versions(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:  # keeps nbgrader's database and releases out of the repository
        shutil.copytree(COURSE / "source", Path(scratch, "source"))
        shutil.copy(COURSE / "nbgrader_config.py", scratch)
        subprocess.run([sys.executable, "-m", "nbgrader", "generate_assignment", "*"], cwd=scratch, check=True)
        for notebook in Path(scratch).glob("release/*/*.ipynb"):
            shutil.copyfile(notebook, folder / notebook.name)


if __name__ == "__main__":
    make_student_versions(Path(sys.argv[1]) if len(sys.argv) > 1 else COURSE.parent)
