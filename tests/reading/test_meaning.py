"""IDs, codes, non-response, waves and attributes."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import saomnb as sn
from study_files import assert_same, made_up, read, upload

NAN = np.nan
EDGES = "from,to,wave / 1,2,1 / 2,3,1 / 3,1,2 / 1,2,2"


def waves_of(source, attributes=None, **options):
    source = (
        [upload(it, f"w{at}.csv") for at, it in enumerate(source, 1)] if isinstance(source, list) else upload(source)
    )
    return read({"friend": source}, attributes and upload(attributes, "pupils.csv"), **options).networks["friend"].waves


def with_attributes(text, **options):
    return read({"friend": upload(EDGES)}, upload(text, "pupils.csv"), **options)


def assert_equal(found, expected):
    np.testing.assert_array_equal(found, expected)


def test_the_order_of_rows_makes_no_difference():
    study = made_up(["Ann", "Bob", "Cy", "Dee", "Eve", "Flo", "Gus", "Nan"])
    assert_same(read({"friend": study.each("matrix")}, study.wide()), study.panel)


def test_unequal_sizes_without_ids_are_both_given():
    with pytest.raises(sn.DataError, match=r"6 actors in wave 2 of friend.* has 5"):
        read({"friend": [np.zeros((5, 5)), np.zeros((6, 6))]})


def test_rows_without_ids_are_not_matched_to_an_unsorted_table():
    waves = [np.eye(3)[[1, 2, 0]]] * 2
    with pytest.raises(sn.DataError, match="not clear who is who.*actors="):
        read({"friend": waves}, upload("id,age / c,1 / a,2 / b,3"))
    table = upload("id,age / c,1 / a,2 / b,3")
    assert read({"friend": waves}, table, actors=table).covariates["age"].tolist() == [1, 2, 3]
    with pytest.warns(sn.DataWarning, match="rows without IDs are the actors 1, 2, 3"):
        panel = sn.read_panel({"friend": waves}, upload("id,age / 3,1 / 1,2 / 2,3"))
    assert panel.covariates["age"].tolist() == [2, 3, 1]


def test_unknown_ids_are_listed_with_their_wave():
    with pytest.raises(
        sn.DataError, match=r"not in pupils.csv: data.csv names '77' in wave 2 of friend \(first in row 6"
    ):
        waves_of(EDGES + " / 1,77,2", "id,age / 1,9 / 2,9 / 3,8")
    assert_equal(waves_of(EDGES + " / 1,77,2", "id,age / 1,9 / 2,9 / 3,8", unknown="drop"), waves_of(EDGES))


def test_an_actor_without_ties_is_kept_in_the_data_and_in_simulations():
    panel = with_attributes("id,age / 4,7 / 1,9 / 2,9 / 3,8")
    assert list(panel.actors) == [1, 2, 3, 4] and not panel.networks["friend"].waves[:, 3].any()
    simulated = sn.Model(panel, "friend ~ density").simulate({"rate(1)": 9, "density": 2}, n=2, seed=1).panel()
    edges = simulated.to_frames()["friend"]
    assert list(simulated.actors) == [1, 2, 3, 4] and 4 in edges["ego"].tolist()


def test_ids_keep_their_zeros_and_lose_their_decimals():
    panel = read({"f": upload("from,to,wave / 007,7,1 / 7.0,1e+05,1 / 100000,007,2")})
    assert sorted(panel.actors) == ["007", "100000", "7"]
    assert "'007' and '7' are different actors" in repr(panel)
    with pytest.raises(sn.DataError, match="'7' is not '007'"):
        waves_of("from,to,wave / 7,008,1 / 008,7,2", "id,age / 007,1 / 008,2")


def test_a_behavior_is_never_truncated():
    with pytest.raises(sn.DataError, match=r"'drink'.*2\.5, 3\.7.*Bin"):
        with_attributes("id,drink1,drink2 / 1,1,1 / 2,2.5,1 / 3,3.7,2", behaviors=["drink"])
    guessed = with_attributes("id,drink1,drink2 / 1,1,1 / 2,2.5,1 / 3,3.7,2")
    assert guessed.covariates["drink"].tolist() == [[1], [2.5], [3.7]] and "a changing covariate" in repr(guessed)
    assert with_attributes("id,drink1,drink2 / 1,1.0,1 / 2,2.0,1 / 3,3.0,2").behaviors["drink"][2].tolist() == [3, 2]


def test_counts_are_not_taken_for_structural_codes():
    counts = "from,to,wave,weight / 1,2,1,2 / 2,3,1,5 / 3,1,2,10 / 1,2,2,1"
    with pytest.raises(sn.DataError, match="row 2: It holds 2, 5.*cut-off"):
        waves_of(counts)
    with pytest.warns(sn.DataWarning, match="10 as ordinary values"):
        waves = sn.read_panel({"f": upload(counts)}, ties=">= 2").networks["f"].waves
    assert waves[1].tolist() == [[0, 0, 0], [0, 0, 0], [1, 0, 0]]
    assert waves_of(counts, kind="valued")[1, 2, 0] == 10
    with pytest.warns(sn.DataWarning, match="10 is a structural zero"):
        sn.read_panel({"f": upload("from,to,wave,weight / 1,2,1,1 / 3,1,2,10")})


def test_sparse_waves_and_dyadic_covariates_equal_dense_ones():
    study = made_up(range(1, 13))
    near = study.waves[0] * 0.5
    dense = read({"friend": list(study.waves)}, dyadic={"near": near})
    sparse = read({"friend": map(scipy.sparse.coo_matrix, study.waves)}, dyadic={"near": scipy.sparse.csr_array(near)})
    assert_same(sparse, dense)
    assert_equal(sparse.dyadic["near"], near)
    targets = [sn.Model(it, "friend ~ density + X(near)").targets() for it in (dense, sparse)]
    pd.testing.assert_frame_equal(*targets)
    assert_equal(read({"friend": map(scipy.sparse.csr_array, study.waves)}).networks["friend"].waves, study.waves)


def test_codes_for_ties_missing_and_structural():
    matrix = ",a,b,c / a,-,best,9 / b,8,-,enemy / c,Friend,0,-"
    waves = waves_of([matrix] * 2, ties=["best", "friend"], missing=9, structural={8: 0})
    assert_equal(waves[0], [[0, 1, NAN], [10, 0, 0], [1, 0, 0]])


def test_empty_cells_are_zeros_only_where_no_zeros_were_typed():
    assert_equal(waves_of([",a,b,c / a,,x, / b,,,NA / c,1,,"] * 2)[0], [[0, 1, 0], [0, 0, NAN], [1, 0, 0]])
    assert_equal(waves_of([",a,b,c / a,,1,0 / b,,, / c,1,0,"] * 2)[0], [[0, 1, 0], [NAN, 0, NAN], [1, 0, 0]])
    assert not np.isnan(waves_of([",a,b,c / a,,1,0 / b,,, / c,1,0,"] * 2, blank="zero")).any()


def test_who_did_not_answer_is_told_from_who_named_nobody():
    files = [upload("id,friend1,friend2 / 1,2,3 / 2,0, / 3,1,"), upload("id,friend1,friend2 / 1,2, / 3,-9,-9", "b.csv")]
    panel = read({"friend": files}, missing=-9)
    assert_equal(panel.networks["friend"].waves[0], [[0, 1, 1], [0, 0, 0], [1, 0, 0]])
    assert_equal(panel.networks["friend"].waves[1], [[0, 1, 0], [NAN, 0, NAN], [NAN, NAN, 0]])
    assert "did not answer (missing), 2 cases: 2, 3 in wave 2" in repr(panel)
    assert "named nobody, 1 case: 2 in wave 1" in repr(panel)


@pytest.mark.parametrize(
    ("text", "options", "silent"),
    [
        (EDGES, {}, []),
        (EDGES, {"nonresponse": "no row"}, [[0, 2], [1, 1]]),
        (EDGES + " / 3,,1", {}, [[1, 1]]),
        (EDGES + " / 3,,1", {"nonresponse": "no ties"}, [[0, 2], [1, 1]]),
        (EDGES, {"nonresponse": {2: [2]}}, [[1, 1]]),
        (EDGES, {"answered": "took_part"}, [[0, 2]]),
    ],
)
def test_nonresponse_in_an_edge_list(text, options, silent):
    waves = waves_of(text, "id,took_part1,took_part2 / 1,1,1 / 2,1,1 / 3,0,1", **options)
    assert np.argwhere(np.isnan(waves).sum(axis=2) == 2).tolist() == silent


def test_an_actor_who_is_not_in_a_matrix_is_missing_there():
    waves = waves_of([",a,b,c / a,0,1,0 / b,0,0,1 / c,1,0,0", ",b,a / a,1,0 / b,0,0"])
    assert_equal(waves[1], [[0, 1, NAN], [0, 0, NAN], [NAN, NAN, 0]])


def test_self_ties_and_repeated_rows_are_reported():
    with pytest.warns(sn.DataWarning) as caught:
        panel = sn.read_panel({"f": upload(EDGES + " / 1,2,2 / 3,3,1")})
    expected = ["f: Self-ties were set to 0: 1 in wave 1.", "f: Repeated ties were counted once: 1 in wave 2."]
    assert [str(it.message) for it in caught] == expected
    assert_equal(panel.networks["f"].waves, waves_of(EDGES))


def test_undirected_lists_and_half_matrices():
    full = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    assert_equal(waves_of(EDGES + " / 2,1,1", kind="undirected")[0], full)
    assert_equal(waves_of([",a,b,c / a,0,, / b,1,0, / c,0,1,0"] * 2, kind="undirected")[0], full)
    assert_equal(waves_of([",a,b,c / a,0,1,0 / b,0,0,1 / c,0,0,0"] * 2, kind="undirected")[0], full)
    with pytest.raises(sn.DataError, match="one value one way"):
        waves_of([",a,b,c / a,0,1,0 / b,0,0,1 / c,1,0,0"] * 2, kind="undirected")


def test_wave_ten_comes_after_wave_two(tmp_path):
    for wave, alter in ((1, 2), (2, 3), (10, 4)):
        (tmp_path / f"wave{wave}.csv").write_text(f"from,to\n1,{alter}")
    column = upload("from,to,wave / 1,4,wave10 / 1,3,wave2 / 1,2,wave1")
    for source in ("wave*.csv", tmp_path, sorted(tmp_path.iterdir()), column):
        assert read({"f": source}).networks["f"].waves[:, 0].argmax(axis=1).tolist() == [1, 2, 3]
        chosen = read({"f": source}, waves=[10, 1], actors=range(1, 5))
        assert chosen.networks["f"].waves[:, 0].argmax(axis=1).tolist() == [3, 1]
    with pytest.warns(sn.DataWarning, match="waves in the order 'wave2', 'wave1'"):
        sn.read_panel({"f": ["wave2.csv", "wave1.csv"]})


def test_attributes_follow_the_waves_that_were_chosen():
    table = "id,x1,x2,x3 / 1,1,2,3 / 2,1,2,3 / 3,1,2,4"
    panel = read({"f": upload(EDGES + " / 1,3,3")}, upload(table), waves=[2, 3])
    assert panel.behaviors["x"][2].tolist() == [2, 4]
    seasons = upload("from,to,wave / 1,2,spring / 2,3,autumn")
    panel = read(
        {"f": seasons},
        upload("id,wave,x / 1,spring,2 / 1,autumn,1 / 2,autumn,3 / 3,spring,4"),
        waves=["autumn", "spring"],
    )
    assert_equal(panel.behaviors["x"], [[1, 2], [3, NAN], [NAN, 4]])


def test_attributes_from_several_tables():
    tables = [upload("id,x,sex / 1,1,f / 2,2,m / 3,3,f", "t1.csv"), upload("sex,x,id / m,5,2 / f,4,1", "t2.csv")]
    panel = read({"f": upload(EDGES)}, tables[::-1])
    assert_equal(panel.behaviors["x"], [[1, 4], [2, 5], [3, NAN]])
    assert panel.covariates["sex"].tolist() == [0, 1, 0] and panel.categories["sex"] == ("f", "m")


def test_attribute_options():
    table = "name,id,Class,age,note / Al,1,1a,99,x / Bo,2,2,12,y / Cy,3,3,13,z"
    panel = with_attributes(table, categories="class", missing={"age": 99}, columns=["Class", "age"])
    assert dict(panel.categories) == {"Class": ("1a", "2", "3")}
    assert_equal(panel.covariates["age"], [NAN, 12, 13])
    assert "far from its other values" in repr(with_attributes(table, columns="age"))
    by_name = read({"f": upload("from,to,wave / Al,Bo,1 / Bo,Cy,2")}, upload(table, columns="age"))
    assert list(by_name.actors) == ["Al", "Bo", "Cy"]


def test_where_and_a_column_per_wave():
    mixed = "from,to,type,wave / 1,2,friend,1 / 1,3,advice,1 / 2,3,friend,1 / 3,1,friend,2 / 1,2,Friend,2"
    assert_equal(waves_of(mixed, where={"type": "friend"}), waves_of(EDGES))
    assert_equal(waves_of("from,to,t2,t1 / 1,2,1,1 / 2,3,0,1 / 3,1,1,0"), waves_of(EDGES))
    assert_equal(waves_of("id,friends,wave / 1,2;3,1 / 2,,1 / 3,1,1 / 1,2,2")[0], [[0, 1, 1], [0, 0, 0], [1, 0, 0]])


@pytest.mark.parametrize(
    "text",
    [
        "1 3 / 1.5 3 / 1 1.5 2.5 3",
        "3 1 1.5 2.5 3 / 1 1 3 / 2 1.5 3",
        "id,end,start / 3,3,2.5 / 1,3,1 / 2,3,1.5 / 3,1.5,1",
        "id,w1,w2,w3 / 3,1,0,1 / 2,0,1,1 / 1,1,1,1",
        "1 1 1 / 0 1 1 / 1 0 1",
        "id,wave,present / 1,1,yes / 1,2,yes / 1,3,yes / 2,1,no / 2,2,yes / 2,3,yes / 3,1,yes / 3,3,yes",
    ],
)
def test_composition(text):
    panel = read({"f": upload(EDGES + " / 1,3,3")}, composition=upload(text, "there.csv"))
    assert panel.composition == (((1, 3),), ((1.5, 3),), ((1, 1.5), (2.5, 3)))


def test_a_dyadic_covariate_as_a_list():
    panel = read({"f": upload(EDGES)}, dyadic={"km": upload("from;to;km / 1;2;1,5 / 3;1;NA", kind="undirected")})
    assert_equal(panel.dyadic["km"], [[0, 1.5, NAN], [1.5, 0, 0], [NAN, 0, 0]])


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("from,to,wave / 1,2,spring / 2,3,autumn", {}, r"data.csv: The order of the waves.*waves=\["),
        ("from,to,wave,value / 1,2,1,1 / 1,2,1,0 / 1,2,2,1", {}, "data.csv, row 3: The tie.*in row 2 too"),
        ("from,to,wave,a,b / 1,2,1,1,0 / 1,2,2,1,1", {}, "could be in 'a', 'b'.*value="),
        ("from,to,type,wave / 1,2,x,1 / 1,3,y,2", {}, "several relations.*where="),
        ("from,to,wave / 1,2,1 / ,3,2", {}, "row 3: It has no ID"),
        ("from,to,wave / 1,2,1 / 1,3,", {}, "row 3: It has no wave"),
        ("from,to / 1,2", {}, "one wave.*wave="),
        (["Ann,Bob / Cy,Dee / Eve,Flo"] * 2, {}, "row 1: .*column names or data.*header="),
        (["0 1 0 0 1 / 0 0 1 0 0 / 1 0 0 0 / 0 0 0 0 0 / 0 1 0 0 0"] * 2, {}, "w1.csv, row 3: It has 4 cells"),
        (["0 1 0 / 0 0 1 / 1 0 0 / 1 1 1"] * 2, {}, "4 rows and 3 columns.*two-mode"),
        (["id,friend1,friend2 / 1,2,3 / 1,3,"] * 2, {}, "row 3: The ID '1' is also in row 2"),
        (["id,alter1_1,alter2_1,alter1_2,alter2_2 / 1,2,3,2,3 / 2,1,3,3,1"] * 2, {}, "which number is the wave"),
        ('from,to,wave / 1,"2,1 / 2,3,2 / 3,1,2', {}, "Row 2 opens a quotation mark"),
        (EDGES, {"missing": 3}, "'3' is an ID, and also stands for no answer"),
        (["id,friend1,friend2 / 0,1,2 / 1,2,", "id,friend1,friend2 / 1,0,2 / 2,1,"], {}, "'0' is an ID"),
        (EDGES, {"tie": 1}, "no argument tie=. Did you mean ties"),
        (EDGES, {"wave": "year"}, "No file has the column 'year'"),
        (EDGES, {"ties": {"frend": 1}}, "Did you mean friend"),
        (EDGES, {"ties": [2]}, "no ties at all"),
        (EDGES, {"waves": [1, 3]}, "waves= names 3"),
        (EDGES, {"attributes": "id,age / 1,12 / 2,about 12 / 3,13"}, "pupils.csv, row 3: .*'about 12'"),
        (EDGES, {"attributes": 'id,pay / 1,"1,200" / 2,900 / 3,13'}, "row 2: .*decimal="),
        (EDGES, {"attributes": "id,age / 1,12 / 2,12,5 / 3,13"}, "row 3: It has more cells"),
        (EDGES, {"attributes": "id,age / 1,12 / 2,12 / 3,13 / 2,14"}, "row 5: The ID '2' is also in row 3"),
    ],
)
def test_what_is_ambiguous_names_the_file_the_row_and_the_choice(source, options, message):
    with pytest.raises(sn.DataError, match=message):
        waves_of(source, **options)


def test_guesses_are_shown_as_text_and_can_be_overridden():
    name = "<img src=x onerror=alert(1)>.csv"
    panel = read({"f": upload(EDGES.replace(",", ";"), name)})
    assert "separated by semicolons (separator=)" in repr(panel)
    assert "semicolons" in panel._repr_html_() and "<img" not in panel._repr_html_()
    chosen = {guess.argument: guess.value for guess in panel.guesses if guess.source == name}
    assert chosen.keys() == {"separator", "header", "shape", "ego", "alter", "wave", "waves"}
    again = read({"f": upload(EDGES.replace(",", ";"), name, **chosen)})
    assert_same(again, panel)
    assert name not in repr(again)
    assert_equal(waves_of(EDGES, ego="TO", alter=1), waves_of(EDGES).transpose(0, 2, 1))


@pytest.mark.parametrize(
    "text",
    [
        '"V1" "V2" "V3" / "1" 0 1 0 / "2" 0 0 1 / "3" 1 0 0',
        '"","X1","X2","X3" / "3",1,0,0 / "2",0,0,1 / "1",0,1,0',
        "3,1,2 / 0,1,0 / 0,0,1 / 1,0,0",
        "2,0,1,0 / 3,0,0,1 / 1,1,0,0",
        "Wave 1 / 0 1 0 / 0 0 1 / 1 0 0",
        "id,1,2,3,Total / 1,0,1,0,1 / 2,0,0,1,1 / 3,1,0,0,1 / Total,1,1,1,3",
        '"","from","to" / "1",1,2 / "2",2,3 / "3",3,1',
        "sep=; / receiver;sender;date / 2;1;2024-01-05 / 3;２;2024-01-06 / 1;3;2024-01-05",
        "1,2,1 / 2,3,1 / 3,1,1",
    ],
)
def test_small_files_from_other_programs(text):
    assert_equal(waves_of([text] * 2)[0], [[0, 1, 0], [0, 0, 1], [1, 0, 0]])


def test_files_that_name_their_wave_go_by_it():
    assert_equal(waves_of(["from,to,wave / 3,1,2 / 1,2,2", "from,to,wave / 1,2,1 / 2,3,1"]), waves_of(EDGES))


def test_categories_in_another_case_are_joined_with_a_warning():
    panel = with_attributes("id,sex / 1,girl / 2,Girl / 3,girl / 4,boy")
    assert panel.covariates["sex"].tolist() == [1, 1, 1, 0] and "'Girl' is 'girl'" in panel.describe().warnings[0]
