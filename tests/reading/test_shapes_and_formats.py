"""The s50 data, in every shape and format and with shuffled rows, gives one panel."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import saomnb as sn
from real_data import load_real
from study_files import Tables, assert_same, read

SHAPES = ["matrix", "edges", "nominations"]
FORMULAS = (
    "friend ~ density + recip + transTrip + simX(drink) + sameX(sex) + egoX(age)",
    "drink ~ linear + avAlt(friend)",
)


@pytest.fixture(scope="module", params=["numbers", "text"])
def study(request):
    s50 = load_real("s50")
    ids = range(1, 51) if request.param == "numbers" else [f"p{number:03}" for number in range(1, 51)]
    return Tables(s50.networks["friendship"].waves, s50.behaviors["alcohol"], ids)


@pytest.fixture(scope="module")
def check(study):
    targets = sn.Model(study.panel, *FORMULAS).targets()
    assert targets.loc["friend", "density"].tolist() == [116, 122]

    def check(friend, attributes=None, **options):
        panel = read({"friend": friend}, study.wide() if attributes is None else attributes, **options)
        assert_same(panel, study.panel)
        pd.testing.assert_frame_equal(sn.Model(panel, *FORMULAS).targets(), targets, check_exact=True)

    return check


def for_statistics(frame):
    """With the names and types that SPSS, Stata and R take."""
    frame = frame.rename(columns=lambda name: {"from": "sender", "to": "receiver"}.get(name, name)).infer_objects()
    frame = frame.rename(columns=lambda name: f"X{name}" if isinstance(name, int) else name)
    for name in frame.columns[[dtype.kind == "O" for dtype in frame.dtypes]]:
        is_text = any(isinstance(value, str) for value in frame[name])
        frame[name] = frame[name].fillna("").astype(object) if is_text else frame[name].astype(float)
    return frame


def write(frame, stem, suffix):
    path = f"{stem}.{suffix}"
    if suffix in ("csv", "tsv"):
        frame.to_csv(path, sep="\t" if suffix == "tsv" else ",", index=False)
    elif suffix == "dat":
        frame.to_csv(path, sep=" ", index=False, na_rep="NA")
    elif suffix == "xlsx":
        frame.to_excel(path, index=False)
    elif suffix in ("sav", "dta"):
        getattr(pytest.importorskip("pyreadstat"), f"write_{suffix}")(for_statistics(frame), path)
    elif suffix == "rds":
        pytest.importorskip("rdata").write_rds(path, for_statistics(frame))
    else:
        pytest.importorskip("rdata").write_rda(path, {stem: for_statistics(frame)})
    return path


@pytest.mark.parametrize("suffix", ["csv", "tsv", "dat", "xlsx", "sav", "dta", "rds", "RData"])
@pytest.mark.parametrize("shape", SHAPES)
def test_tables(study, check, shape, suffix):
    files = [write(frame, f"wave{wave}", suffix) for wave, frame in enumerate(study.each(shape), 1)]
    check(files, write(study.wide(), "wide", suffix))
    check(write(study.joined(shape), "all", suffix), write(study.long(), "long", suffix))


@pytest.mark.parametrize("shape", SHAPES)
def test_data_frames(study, check, shape):
    check(study.each(shape))
    check(study.joined(shape).sample(frac=1, random_state=1), study.long().set_index(["id", "wave"]))
    check([frame.set_index(frame.columns[0]) for frame in study.each(shape)], study.wide().set_index("id"))


@pytest.mark.parametrize("shape", SHAPES)
def test_a_workbook_or_zip_holds_the_whole_study(study, check, shape):
    waves = dict(zip(("wave1", "wave2", "wave10"), study.each(shape), strict=True))
    tables = {"wave10": None, "pupils": study.wide()} | waves
    with pd.ExcelWriter("study.xlsx") as book, zipfile.ZipFile("study.zip", "w") as archive:
        for name, frame in tables.items():
            frame.to_excel(book, sheet_name=name, index=False)
            archive.writestr(f"data/{name}.csv", frame.to_csv(index=False))
            archive.writestr(f"__MACOSX/data/._{name}.csv", b"\0\5")
    for path in ("study.xlsx", "study.zip"):
        check(path, path)
        assert read({"friend": path}, waves=[1, 10]).networks["friend"].waves.sum(axis=(1, 2)).tolist() == [113, 122]
        np.testing.assert_array_equal(next(iter(read(path).networks.values())).waves, study.waves)
        assert list(read(path).behaviors) == ["drink"]


@pytest.mark.parametrize("shape", ["edges", "nominations"])
def test_lists_without_a_header(study, check, shape):
    for wave, frame in enumerate(study.each(shape)):
        rows = [" ".join(str(cell) for cell in row if cell is not None) for row in frame.to_numpy()]
        Path(f"t{wave}.txt").write_text("\n".join(rows))
    check("t*.txt")


@pytest.mark.parametrize("separator", [" ", ","])
@pytest.mark.parametrize("ids", ["Ann Bob Cas Dee Eli Fay Gus Hal", "p1 p2 p3 p4 p5 p6 p7 p8"])
def test_a_first_row_with_an_isolate_is_no_title(ids, separator):
    ids, named = ids.split(), [[], [2, 3, 4], [1, 3, 5, 6], [1, 2, 7], [5, 6], [4, 6, 7], [1, 4, 5, 7], [2, 5, 6]]
    rows = [separator.join(ids[it] for it in (ego, *alters)) for ego, alters in enumerate(named)]
    Path("t1.txt").write_text("\n".join(rows))
    Path("t2.txt").write_text("\n".join(rows[::-1]))
    panel = read({"friend": "t*.txt"})
    assert list(panel.actors) == ids
    assert panel.networks["friend"].waves.sum(axis=2).tolist() == [[len(it) for it in named]] * 2


def test_rsiena_edge_list_and_one_wide_survey(study, check):
    study.joined("edges").assign(one=1)[["from", "to", "one", "wave"]].to_csv(
        "e.dat", sep=" ", header=False, index=False
    )
    check("e.dat")
    answers = [frame.set_index("id").add_suffix(f"_w{wave}") for wave, frame in enumerate(study.each("nominations"), 1)]
    pd.concat([study.wide().set_index("id"), *answers], axis=1).to_csv("survey.csv")
    check("survey.csv", "survey.csv")


def test_matrices_without_labels(study, check):
    for wave, matrix in enumerate(study.waves):
        np.savetxt(f"net{wave}.dat", matrix, "%d")
    Path("stacked.gz").write_bytes(gzip.compress(b"".join(Path(f"net{wave}.dat").read_bytes() for wave in range(3))))
    sparse = [scipy.sparse.csr_array(matrix) for matrix in study.waves]
    for source in ("net*.dat", "stacked.gz", study.waves, study.waves.tolist(), sparse):
        check(source, study.wide().sort_values("id"))
        check(source, actors=study.ids)


def graphs(study):
    networkx = pytest.importorskip("networkx")
    waves = [networkx.DiGraph() for _ in study.waves]
    for graph, edges in zip(waves, study.each("edges"), strict=True):
        graph.add_nodes_from(study.wide()["id"].tolist())
        graph.add_edges_from(edges.to_numpy().tolist())
    return networkx, waves


def test_networkx_graphml_and_pajek(study, check):
    networkx, waves = graphs(study)
    check(waves)
    check([networkx.DiGraph(graph.edges) for graph in waves])
    for wave, graph in enumerate(waves):
        networkx.write_graphml(graph, f"g{wave}.graphml")
        networkx.write_pajek(graph, f"g{wave}.net")
    check("g*.graphml")
    check("g*.net")
    Path("all.paj").write_text("".join(f"*Network t{it}\n{Path(f'g{it}.net').read_text()}" for it in (2, 0, 1)))
    check("all.paj")


def test_igraph_and_its_files(study, check):
    igraph = pytest.importorskip("igraph")
    waves = [igraph.Graph.from_networkx(graph, vertex_attr_hashable="name") for graph in graphs(study)[1]]
    check(waves)
    for wave, graph in enumerate(waves):
        graph.write_graphml(f"g{wave}.graphml")
    check("g*.graphml")


def test_ucinet(study, check):
    def lines(frame):
        return "\n".join(" ".join(str(it) for it in row if it is not None) for row in frame.to_numpy())

    labels = ",".join(map(str, study.ids))
    full = "\n".join(lines(pd.DataFrame(matrix)) for matrix in study.waves)
    Path("full.dl").write_text(f"DL N=50 NM=3\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nLABELS:\n{labels}\nDATA:\n{full}")
    check("full.dl")
    for shape, form in (("edges", "edgelist1"), ("nominations", "nodelist1")):
        body = "\n!\n".join(map(lines, study.each(shape)))
        Path("list.dl").write_text(f"dl n=50, nm=3, format={form}\nlabels:\n{labels}\nlabels embedded:\ndata:\n{body}")
        check("list.dl")
    for wave, frame in enumerate(study.each("matrix")):
        head = " ".join(map(str, frame.columns[1:]))
        Path(f"e{wave}.dl").write_text(f"dl n=50 labels embedded\ndata:\n{head}\n{lines(frame)}")
    check("e?.dl")


def test_two_mode_forms():
    ids, clubs = list(range(1, 13)), ["art", "band", "chess", "drama", "film"]
    ties = (np.random.default_rng(1).random((2, 12, 5)) < 0.4).astype(int)
    ties[:, :, 4] = 0
    fees = pd.DataFrame({"club": clubs, "fee": [5, 4, 3, 2, 1]})
    network = sn.Network(ties, "two-mode", columns=clubs)
    expected = sn.Panel({"clubs": network}, column_covariates={"fee": fees["fee"].to_numpy()}, actors=ids)
    edges = pd.DataFrame(
        [(ids[i], clubs[j], w + 1) for w, i, j in np.argwhere(ties)], columns=["pupil", "club", "wave"]
    )
    named = np.sort(np.where(ties, clubs, ""), axis=2)[..., ::-1]
    tables = [pd.DataFrame(it, pd.Index(ids, name="id"), [f"club{at + 1}" for at in range(5)]) for it in named]
    matrices = [pd.DataFrame(wave, ids, clubs).iloc[::-1, ::-1] for wave in ties]
    vertices = "".join(f'{number} "{label}"\n' for number, label in enumerate(ids + clubs, 1))
    pajek = [
        f"*Vertices 17 12\n{vertices}*Edges\n" + "".join(f"{i + 1} {j + 13}\n" for i, j in np.argwhere(it))
        for it in ties
    ]
    head = f"dl nr=12 nc=5 row labels: {' '.join(map(str, ids))}\ncol labels: {' '.join(clubs)}\ndata:\n"
    ucinet = [head + " ".join(map(str, wave.ravel())) for wave in ties]
    texts = [[text.encode() for text in texts] for texts in (pajek, ucinet, [it.to_csv() for it in matrices])]
    for source in (edges, tables, matrices, expected.to_networkx(), *texts):
        assert_same(read({"clubs": source}, column_attributes=fees, actors=ids), expected)
    assert_same(read({"clubs": ties}, column_attributes=fees, kind="two-mode"), expected)
