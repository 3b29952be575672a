"""A file replaces an earlier one only when it is complete, and dead writers' partial files are cleared."""

import os
import subprocess
import sys
import time

import pytest

import saomnb as sn
from saomnb import cli
from saomnb.storage.archive import replacing

WRITER = """
import sys
from saomnb.storage.archive import replacing
with replacing(sys.argv[1]) as stream:
    print("writing", flush=True)
    sys.stdin.read()
"""


def fill_disk(monkeypatch, after):
    """Let so many files be written."""
    room = iter(range(after))

    def sync(_):
        if next(room, None) is None:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)


def backdate(path):
    last_week = time.time() - 7 * 24 * 3600
    os.utime(path, (last_week, last_week))


def test_a_partial_file_is_cleared_once_its_writer_is_dead(tmp_path):
    command = [sys.executable, "-c", WRITER, str(tmp_path / "theirs.saom")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as writer:
        assert writer.stdout.readline() == "writing\n"
        (partial,) = tmp_path.iterdir()
        backdate(partial)
        sn.save(1, tmp_path / "mine.saom")
        assert partial.exists()
        writer.kill()
    sn.save(2, tmp_path / "mine.saom")
    assert os.listdir(tmp_path) == ["mine.saom"]


def test_two_writes_of_one_process_leave_each_other_alone(tmp_path):
    with replacing(tmp_path / "outer") as stream:
        sn.save(1, tmp_path / "inner")
        stream.write(b"whole")
    assert (tmp_path / "outer").read_bytes() == b"whole"


def test_only_our_own_old_partial_files_are_cleared(tmp_path):
    stale = [".0123456789ab.partial", ".saomnb-0123456789ab-77-0123456789ab.partial"]
    recent = [".ba9876543210.partial", ".saomnb-ba9876543210-77-0123456789ab.partial"]
    users = ["thesis.partial", ".notes.partial", "0123456789ab.partial", ".0123456789ab.partial.txt"]
    for name in stale + recent + users:
        (tmp_path / name).write_text("something")
    for name in stale + users:
        backdate(tmp_path / name)
    sn.save(1, tmp_path / "mine.saom")
    assert sorted(os.listdir(tmp_path)) == sorted([*recent, *users, "mine.saom"])


def test_a_failed_export_leaves_all_the_earlier_tables(tmp_path, monkeypatch):
    village = sn.datasets.load("village")
    paths = village.to_csv(tmp_path)
    for path in paths:
        path.write_text("earlier")
    fill_disk(monkeypatch, after=2)
    with pytest.raises(sn.DataError, match="No space left"):
        village.to_csv(tmp_path)
    assert {path: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(paths, "earlier")


def test_a_failed_copy_leaves_the_earlier_notebook(tmp_path, monkeypatch, capsys):
    shipped, mine = tmp_path / "shipped", tmp_path / "mine"
    shipped.mkdir()
    (shipped / "a.ipynb").write_text("first release")
    cli._copy_notebooks(shipped, mine)
    (shipped / "a.ipynb").write_text("second release")
    monkeypatch.setattr(cli, "shipped_folder", lambda _: shipped)
    fill_disk(monkeypatch, after=0)
    assert cli.main(["lab", str(mine)]) == 1
    assert "No space left" in capsys.readouterr().err
    assert (mine / "a.ipynb").read_text() == "first release"


def test_a_list_that_holds_itself_is_refused(tmp_path):
    endless = []
    endless.append(endless)
    with pytest.raises(sn.DataError, match="holds itself"):
        sn.save(endless, tmp_path / "endless.saom")
