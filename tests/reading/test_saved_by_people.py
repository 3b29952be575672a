"""Files as people save them, damaged files, and the limits."""

import contextlib
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import saomnb as sn
from saomnb.reading import guess_arguments, limits, preview
from study_files import assert_same, made_up, read, upload

NAMES = ["Ann", "Björn", "Chloé", "Dee Dee", "Eve", "François", "Gus", "Hal", "Nan", "O'Neil", "Zoë"]
IDS = [NAMES, range(1, 15), range(12), [f"{number:03}" for number in range(1, 10)], range(101, 121)]
STYLES = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        "separator": st.sampled_from(",;\t|"),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "title": st.sampled_from([[], ["Friendship study, class 2"], ["Pupils", ""], ["# made by hand", "Date: 2024"]]),
        "nothing": st.sampled_from(["", "NA", ".", " "]),
        "case": st.sampled_from([str, str.upper, str.title]),
        "cell": st.sampled_from(["{}", " {} ", '"{}"']),
        "gap": st.sampled_from([None, "", "  ", "separators"]),
        "trailing": st.booleans(),
    }
)


def written(frame, style):
    separator = style["separator"]

    def cell(value):
        text = str(value).replace(".", ",") if isinstance(value, float) and separator == ";" else str(value)
        return style["cell"].format(style["nothing"] if value is None else text)

    rows = [[style["case"](str(name)) for name in frame.columns], *frame.astype(object).to_numpy()]
    lines = [separator.join(map(cell, row)) + separator * style["trailing"] for row in rows]
    if style["gap"] is not None:
        lines.insert(3, style["gap"].replace("separators", separator * (frame.shape[1] - 1)))
    return style["newline"].join(style["title"] + lines).encode(style["encoding"])


@settings(max_examples=60)
@given(
    STYLES, st.sampled_from(IDS), st.sampled_from(["matrix", "edges", "nominations"]), st.booleans(), st.integers(0, 99)
)
def test_a_file_as_people_save_it_gives_the_same_panel(style, ids, shape, is_long, seed):
    study = made_up(ids, seed)
    files = [written(frame, style) for frame in ([study.joined(shape)] if is_long else study.each(shape))]
    assert_same(read({"friend": files}, written(study.long() if is_long else study.wide(), style)), study.panel)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp1251", "Анна Борис Виктор Галина Дмитрий Елена"), ("cp932", "さくら たろう はなこ 山田 佐藤 鈴木")],
)
def test_other_code_pages_are_guessed_with_a_warning(encoding, names):
    names = names.split()
    text = "from,to,wave\n" + "".join(f"{names[at - 1]},{name},{at % 2}\n" for at, name in enumerate(names))
    with pytest.warns(sn.DataWarning, match="encoding="):
        assert set(sn.read_panel({"f": text.encode(encoding)}).actors) == set(names)


def samples():
    study = made_up(range(1, 7))
    frames = [study.matrix(0), study.edges(0), study.nominations(0), study.joined("edges"), study.wide(), study.long()]
    return [frame.to_csv(index=False).encode() for frame in frames] + [
        b"0 1 0\n1 0 1\n0 0 0\n",
        b'*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Arcs\n1 2 1\n*Edgeslist\n2 3\n*Matrix\n0 0 1\n',
        b"dl n=3 format=edgelist1\nlabels embedded\ndata:\na b 1\nb c\n",
        b"dl nr=2 nc=3\ndata:\n1 0 1\n0 1 1\n",
        b'<graphml><graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>',
    ]


PIECES = [
    b"",
    b",",
    b"\n",
    b'"',
    b" ",
    b"0",
    b"9" * 400,
    b"-",
    b".",
    b"NA",
    b"\xff",
    b"\0",
    b"\t",
    b";",
    b"id",
    b"1e999",
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 2, 8, 60, 999]), st.sampled_from(PIECES)), max_size=4
)


@settings(max_examples=80)
@given(st.sampled_from(samples()), EDITS)
def test_mangled_text_gives_a_panel_or_a_data_error(content, edits):
    for where, n_removed, piece in edits:
        start = int(where * len(content))
        content = content[:start] + piece + content[start + n_removed :]
    sound = samples()[3]
    assert len(preview(("x.csv", content))) >= 1
    for arguments in (
        {"networks": {"f": [content, content]}},
        {"networks": {"f": content}, "kind": "undirected"},
        {"networks": {"f": sound}, "attributes": content},
        {"networks": {"f": sound}, "composition": content},
        {"networks": {"f": sound}, "dyadic": {"d": content}},
    ):
        with contextlib.suppress(sn.DataError):
            assert read(**arguments).n_waves >= 2


@pytest.mark.parametrize(
    "start", [b"PK\3\4", b"\xd0\xcf\x11\xe0", b"$FL2", b"<stata_dta>", b"RDX3\n", b"\x1f\x8b", b"\x89PNG"]
)
def test_a_damaged_binary_file_is_named(start):
    with pytest.raises(sn.DataError, match="broken.bin: It"):
        read({"f": ("broken.bin", start + bytes(range(200)))})


def test_a_missing_file_gets_a_suggestion(tmp_path):
    (tmp_path / "wave1.csv").write_text("")
    with pytest.raises(sn.DataError, match="no file 'wave_1.csv'. Did you mean wave1.csv"):
        read({"f": "wave_1.csv"})
    with pytest.raises(sn.DataError, match="wave1.csv: It is empty"):
        read({"f": "wave1.csv"})


def test_limits(monkeypatch):
    edges = pd.DataFrame({"from": range(30_001), "to": 0, "wave": np.arange(30_001) % 2})
    for source in (edges, b"*Vertices 999999999\n", b"dl n=999999999\ndata:\n"):
        with pytest.raises(sn.DataError, match="limit is 30,000"):
            read({"f": source})
    book = pytest.importorskip("openpyxl").Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save("corner.xlsx")
    with pytest.raises(sn.DataError, match="1,048,576 rows and 16,384 columns"):
        read({"f": "corner.xlsx"})
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10**6)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2 * 10**6)
    large, packed = b"0 " * 2 * 10**6, io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", large)
    for source, message in ((large, "size is over.* 1 MB"), (packed, "Unpacked"), (gzip.compress(large), "Unpacked")):
        with pytest.raises(sn.DataError, match=message):
            read({"f": source})


def test_previews_give_roles_and_arguments():
    study = made_up(range(1, 21))
    frames = {"friend_w10.csv": study.nominations(1), "pupils.csv": study.wide(), "friend_w2.csv": study.nominations(0)}
    uploads = [(name, frame.to_csv(index=False).encode()) for name, frame in frames.items()]
    first, table, _ = previews = preview(uploads)
    assert (first.role, first.variable, first.shape) == ("network", "friend", "nominations")
    assert first.column_roles[:2] == ("ego", "alter") and first.n_rows == 20
    assert (table.role, table.columns[:2], table.column_roles[:2]) == ("attributes", ("id", "sex"), ("id", "attribute"))
    arguments = guess_arguments(previews)
    assert repr(arguments["networks"]) == "{'friend': [sn.File('friend_w2.csv'), sn.File('friend_w10.csv')]}"
    assert_same(read(**arguments), study.panel)
    (faulty,) = preview(upload("from,to,wave / 1,2,1 / 2,1,"))
    assert "row 3" in faulty.error and faulty.rows[0] == ("1", "2", "1")


@settings(max_examples=150)
@given(
    st.integers(2, 6), st.integers(0, 999), st.sampled_from([0, np.nan]), st.sampled_from(["bare", "labels", "edges"])
)
def test_the_smallest_networks_are_not_mistaken_for_other_shapes(size, seed, diagonal, form):
    ties = np.random.default_rng(seed).choice([0, 1, np.nan], (size, size), p=[0.5, 0.5, 0] if seed % 4 else None)
    ties[0, 1] = 1
    np.fill_diagonal(ties, diagonal)
    ids = range(1, size + 1)
    frame = pd.DataFrame(np.argwhere(ties == 1) + 1) if form == "edges" else pd.DataFrame(ties, ids, ids)
    text = frame.to_csv(header=form == "labels", index=form == "labels", na_rep="NA", float_format="%g")
    np.fill_diagonal(ties, 0)
    found = read({"f": [text.encode()] * 2}, actors=ids).networks["f"].waves[0]
    np.testing.assert_array_equal(found, ties == 1 if form == "edges" else ties)


def test_several_networks_under_the_name_of_a_table_are_refused():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("friend.txt", "dl n=2 nm=2\ndata:\n0 1 0 0\n0 1 1 0\n")
    with pytest.raises(sn.DataError, match=r"friend.txt\]: It holds several tables or networks"):
        read({"friend": packed})
