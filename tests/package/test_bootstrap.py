"""The decisions of bootstrap.py. CI itself runs it for real."""

import importlib.util
from pathlib import Path

import pytest


@pytest.fixture
def bootstrap(tmp_path):
    """The script, at home in an empty project, noting its steps instead of taking them."""
    spec = importlib.util.spec_from_file_location("bootstrap", Path(__file__).parents[2] / "bootstrap.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.ROOT, module.VENV, module.installed = tmp_path, tmp_path / ".venv", []
    module.VENV.mkdir()
    (tmp_path / "pyproject.toml").write_text("first")
    module.has_pip = lambda: True
    module.step = lambda command, remedy: module.installed.append(command[-1])
    return module


def test_nothing_is_installed_twice(bootstrap):
    for for_tests in (False, False, True, True, False):
        bootstrap.install(for_tests)
    assert bootstrap.installed == [".", ".[dev]"]


def test_changed_dependencies_are_installed(bootstrap):
    bootstrap.install(for_tests=True)
    (bootstrap.ROOT / "pyproject.toml").write_text("second")
    bootstrap.install(for_tests=True)
    assert bootstrap.installed == [".[dev]", ".[dev]"]


def test_a_failed_install_is_tried_again(bootstrap):
    working_step = bootstrap.step

    def fail(command, remedy):
        raise SystemExit(remedy)

    bootstrap.step = fail
    with pytest.raises(SystemExit, match="connection"):
        bootstrap.install(for_tests=False)
    bootstrap.step = working_step
    bootstrap.install(for_tests=False)
    assert bootstrap.installed == ["."]


def test_an_old_python_is_turned_away(bootstrap):
    bootstrap.OLDEST_PYTHON = (99, 0)
    with pytest.raises(SystemExit, match="needs Python"):
        bootstrap.main(["lab"])
    assert bootstrap.installed == []
