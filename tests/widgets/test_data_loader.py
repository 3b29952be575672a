from pathlib import Path

import numpy as np
import pytest

import saomnb as sn
from saomnb.widgets import DataLoader, EffectsPicker
from widgets.clicking import control, run_code, send, text, use, write_study

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.DataWarning")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def upload(loader, files):
    for name, content in files.items():
        send(loader, "begin", name, len(content))
        for start in range(0, max(len(content), 1), 500):
            send(loader, "piece", buffers=[memoryview(content[start : start + 500])])
    send(loader, "uploaded", [])
    loader.wait()


def waves(loader, name="friend"):
    """As the loader has them, after checking that its code gives the same."""
    assert loader.error == ""
    again = run_code(loader)["panel"]
    assert repr(again) == repr(loader.value)
    np.testing.assert_array_equal(again.networks[name].waves, loader.value.networks[name].waves)
    return again.networks[name].waves


def test_uploads_in_any_order_become_a_panel(village, tmp_path_factory):
    loader = DataLoader()
    upload(loader, {it.name: it.read_bytes() for it in reversed(write_study(tmp_path_factory.mktemp("study")))})
    assert (waves(loader) == village.networks["friend"].waves).all()
    assert (loader.value.behaviors["drink"] == village.behaviors["drink"]).all()
    assert "Wave 3: 169 ties" in text(loader) and "Jaccard" in text(loader)


def test_files_of_the_server_and_corrections_of_order_name_and_roles(village):
    paths, loader = write_study(Path()), DataLoader()
    use(loader, "Files on the server")
    for path in paths:
        use(loader, path.name)
    use(loader, "Move friend_w3.csv earlier")
    use(loader, "Variable in friend_w1.csv", "likes")
    use(loader, "drink", "Changing covariate")
    use(loader, "Role of column from", "Receiver")
    use(loader, "Role of column to", "Sender")
    assert (waves(loader, "likes") == village.networks["friend"].waves[[0, 2, 1]].transpose(0, 2, 1)).all()
    use(loader, "Preview pupils.csv")
    use(loader, "Role of column sex", "Not used")
    use(loader, "Role of column age", "Categories")
    waves(loader, "likes")
    assert set(loader.value.covariates) == {"age", "drink"} and list(loader.value.categories) == ["age"]


def test_tie_and_missing_codes():
    codes = np.random.default_rng(1).choice([0, 1, 2, 3, 9], (2, 12, 12)) * (1 - np.eye(12, dtype=int))
    for wave, matrix in enumerate(codes, 1):
        np.savetxt(f"friend{wave}.txt", matrix, "%d")
    loader = DataLoader(["friend1.txt", "friend2.txt"])
    assert loader.value is None and f"9 ({(codes == 9).sum()}×)" in text(loader)
    use(loader, "Tie codes", "1, 2")
    use(loader, "Missing codes", "9")
    np.testing.assert_array_equal(waves(loader), np.where(codes == 9, np.nan, np.isin(codes, [1, 2])))
    use(loader, "Tie codes", ">= 3")
    assert np.nansum(waves(loader)) == (codes == 3).sum()


def test_doubts_are_shown_with_the_fields_that_settle_them():
    Path("friend1.csv").write_text("from,to\na,b\nb,c\nc,a\n")
    Path("friend2.csv").write_text("from,to\na,c\nb,a\n")
    Path("pupils.csv").write_text("id,age\na,12\nb,99\nc,13\n")
    loader = DataLoader(["friend1.csv", "friend2.csv"], "pupils.csv")
    loader.wait()
    assert "missing= is the field “Missing codes”" in text(loader)
    assert "Guessed: answered, and named nobody, 1 case: 'c' in wave 2." in text(loader)
    use(loader, "Did not answer", "Those who name nobody")
    assert np.isnan(waves(loader)[1, 2, :2]).all() and "Guessed: answered" not in text(loader)


def test_a_bad_file_keeps_the_choices_and_a_corrected_one_takes_its_place(tmp_path_factory):
    files = {it.name: it.read_bytes() for it in write_study(tmp_path_factory.mktemp("study"))}
    loader = DataLoader()
    picker = EffectsPicker(loader, "friend ~ density + sameX(sex)")
    upload(loader, files | {"friend_w2.csv": files["friend_w2.csv"] + b"p01,ghost\n", "junk.xlsx": b"PK\x03\x04\0\0"})
    use(loader, "Missing codes", "9")
    assert loader.error.startswith("junk.xlsx") and loader.error in text(loader)
    use(loader, "Remove junk.xlsx")
    assert "ghost" in loader.error and loader.value is picker.value is None
    use(loader, "Leave out unknown IDs, with their ties")
    dropped = waves(loader)
    use(loader, "Leave out unknown IDs, with their ties")
    upload(loader, {"friend_w2.csv": files["friend_w2.csv"]})
    assert (waves(loader) == dropped).all() and control(loader, "Missing codes")["value"] == "9"
    assert b"ghost" in Path("uploads/friend_w2.csv").read_bytes()
    assert picker.value.panel is loader.value and picker.value.formulas == ("friend ~ density + sameX(sex)",)


def test_an_upload_stays_in_its_folder_and_a_cancelled_one_leaves_nothing():
    loader = DataLoader()
    upload(loader, {"../../away.csv": b"a,b\n1,2\n"})
    send(loader, "begin", "large.csv", 10**6)
    send(loader, "piece", buffers=[b"1,2\n"])
    use(loader, "Cancel")
    assert [it.as_posix() for it in Path().rglob("*") if it.is_file()] == ["uploads/_.._away.csv"]
    send(loader, "begin", "huge.csv", 10**10)
    assert "over the limit" in loader._upload_fault


@pytest.mark.parametrize(
    "arguments",
    [
        (".",),
        ({"friend": "friend_w*.csv"}, "pupils.csv"),
        ({"friend": sn.File([f"friend_w{wave}.csv" for wave in (1, 2, 3)], kind="directed")}, Path("pupils.csv")),
    ],
)
def test_it_can_be_set_up_as_read_panel_is_called(village, arguments):
    write_study(Path())
    loader = DataLoader(*arguments, covariates=["drink"])
    assert (waves(loader) == village.networks["friend"].waves).all() and "drink" in loader.value.covariates


def test_an_example_data_set(village):
    loader = DataLoader()
    use(loader, "Example data")
    use(loader, "Example data set", "village: 30 actors, 3 waves")
    assert (waves(loader) == village.networks["friend"].waves).all()
    use(loader, "Picture of", "clubs")
    assert "Wave 1: 80 ties" in text(loader) and village.describe().warnings[0] in text(loader)
