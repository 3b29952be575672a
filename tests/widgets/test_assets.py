import re

import pytest

from saomnb.widgets.shared.assets import joined, shipped_folder

FILES = sorted(file.name for file in shipped_folder("widgets").iterdir() if file.suffix in (".js", ".css"))


def test_each_module_comes_once_and_before_its_users(tmp_path):
    (tmp_path / "base.js").write_text("BASE\n")
    (tmp_path / "plot.js").write_text('import { a } from "./base.js";\nPLOT\n')
    (tmp_path / "top.js").write_text('import {\n  b,\n} from "./plot.js";\nimport { a } from "./base.js";\nTOP\n')
    assert joined("top.js", tmp_path).split() == ["BASE", "PLOT", "TOP"]


@pytest.mark.parametrize("name", FILES)
def test_nothing_is_left_for_the_browser_to_fetch(name):
    text = joined(name)
    assert not re.search(r"^@?import\b|\bimport\(", text, re.MULTILINE)
    assert not re.search(r"https?://(?!www\.w3\.org/)", text)
