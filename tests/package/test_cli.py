import pytest

from saomnb import cli


@pytest.fixture
def shipped(tmp_path):
    folder = tmp_path / "shipped"
    (folder / "tutorials" / ".ipynb_checkpoints").mkdir(parents=True)
    for name in ("a.ipynb", "b.ipynb", ".ipynb_checkpoints/a.ipynb"):
        (folder / "tutorials" / name).write_text("first release")
    return folder


def contents(folder):
    return {file.name: file.read_text() for file in (folder / "tutorials").iterdir()}


def test_an_upgrade_renews_untouched_copies_and_keeps_edited_ones(shipped, tmp_path):
    mine = tmp_path / "mine"
    assert cli._copy_notebooks(shipped, mine) == []
    (mine / "tutorials/a.ipynb").write_text("my notes")
    for name in ("a.ipynb", "b.ipynb"):
        (shipped / "tutorials" / name).write_text("second release")
    for _ in range(2):
        assert cli._copy_notebooks(shipped, mine) == ["tutorials/a.ipynb"]
        assert contents(mine) == {"a.ipynb": "my notes", "b.ipynb": "second release"}


@pytest.mark.parametrize("record", [None, "", "[1]", "null"])
def test_a_file_of_unknown_origin_is_kept(shipped, tmp_path, record):
    mine = tmp_path / "mine"
    (mine / "tutorials").mkdir(parents=True)
    (mine / "tutorials/a.ipynb").write_text("my notes")
    if record is not None:
        (mine / cli._COPY_RECORD).write_text(record)
    cli._copy_notebooks(shipped, mine)
    assert contents(mine) == {"a.ipynb": "my notes", "b.ipynb": "first release"}


def test_a_deleted_copy_comes_back(shipped, tmp_path):
    mine = tmp_path / "mine"
    cli._copy_notebooks(shipped, mine)
    (mine / "tutorials/a.ipynb").unlink()
    cli._copy_notebooks(shipped, mine)
    assert contents(mine)["a.ipynb"] == "first release"


def test_a_clone_hands_out_assignments_without_solutions(tmp_path):
    cli._copy_notebooks(cli.shipped_folder("notebooks"), tmp_path)
    assert len(list(tmp_path.glob("assignments/*.ipynb"))) == 3
    assert not [file for file in tmp_path.rglob("*.*") if b"BEGIN SOLUTION" in file.read_bytes()]


def test_a_file_given_as_the_folder_is_named_and_left_alone(tmp_path, capsys):
    file = tmp_path / "thesis.ipynb"
    file.write_text("my thesis")
    assert cli.main(["lab", str(file)]) == 1
    assert "thesis.ipynb" in capsys.readouterr().err
    assert file.read_text() == "my thesis"


def test_no_command_lists_the_commands(capsys):
    assert cli.main([]) == 0
    assert "open the tutorial" in capsys.readouterr().out


@pytest.mark.parametrize("arguments", [["demo", "--fast"], ["lab", "my", "notebooks"]])
def test_stray_arguments_are_refused(arguments, capsys):
    with pytest.raises(SystemExit):
        cli.main(arguments)
    assert arguments[-1] in capsys.readouterr().err
