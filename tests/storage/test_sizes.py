"""A file that states sizes which it does not hold takes no memory for them, and a large honest file opens."""

import io
import struct
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import saomnb as sn
from promises.cases import FOLDER
from saomnb.core import memory
from saomnb.estimation.mcmc.store import ThinningStore
from saomnb.storage import opening
from storage.files import edited, handmade, zipped

MANY = 10**8  # enough to show in the peak, and too few to harm the machine should a guard fail
SMALL = 10_000_000  # bytes
FIRST = {"array": 0}
NO_CELLS = {"cells": {"shape": [0], "values": []}}
ONE_CELL = {"cells": {"shape": [1], "values": [1]}}


def numbers(n):
    return {"range_index": {"start": 0, "stop": n, "step": 1, "name": None}}


def frame(index, columns, values):
    return {"frame": {"index": index, "columns": columns, "values": values}}


def header_only(shape, dtype):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(stream, {"descr": dtype, "fortran_order": False, "shape": shape})
    return stream.getvalue()


def result(kind, **fields):
    return {"kind": kind, "fields": fields}


def in_result(table, notes=(), arrays=None):
    return handmade({"object": 0}, [result("odds_ratios", table=table, notes=notes)], arrays)


def nested_results(depth, width):
    table = frame(numbers(0), numbers(0), [])
    held = [[], *([{"object": level}] * width for level in range(depth))]
    return handmade({"object": depth}, [result("odds_ratios", table=table, notes=notes) for notes in held])


def overstated_member():
    content = bytearray(handmade(FIRST, arrays={0: header_only((MANY,), "<f8")}))
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, 128 + 8 * MANY)  # its size, unpacked
    return bytes(content)


def peak_of(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def leave_free(monkeypatch, n_bytes):
    monkeypatch.setattr(memory, "_rooms", lambda: [memory._Room(n_bytes, "here", True)])


@pytest.fixture(scope="module", autouse=True)
def imported():
    """So that no import counts in a peak."""
    repr(sn.load(FOLDER / "results.saom"))


BYTE = {0: np.zeros(1, np.int8)}
UNHELD = {
    "rows": handmade(frame(numbers(MANY), numbers(1), [NO_CELLS])),
    "rows of one value": handmade(frame(numbers(MANY), numbers(1), [ONE_CELL])),
    "columns": handmade(frame(numbers(0), numbers(MANY), [])),
    "series": handmade({"series": {"index": numbers(MANY), "name": None, "values": ONE_CELL}}),
    "range as a column": handmade(frame(numbers(MANY), numbers(1), [numbers(MANY)])),
    "range as a tuple": handmade({"tuple": numbers(MANY)}),
    "range as cells": handmade({"cells": {"shape": [MANY], "values": numbers(MANY)}}),
    "levels": handmade({"multi_index": {"levels": [numbers(MANY)], "codes": [FIRST], "names": [None]}}, (), BYTE),
    "codes": handmade({"multi_index": {"levels": [numbers(1)], "codes": [numbers(MANY)], "names": [None]}}),
    "categories": handmade({"categorical": {"codes": FIRST, "categories": numbers(MANY), "ordered": False}}, (), BYTE),
    "range within a date": handmade({"date": {"index": {"name": None, "values": numbers(MANY)}}}),
    "rows without columns": in_result(frame(numbers(MANY), numbers(0), [])),
    "empty cells": in_result({"cells": {"shape": [MANY, 0], "values": []}}),
    "empty array": in_result(FIRST, arrays={0: header_only((0, MANY), "<f8")}),
    "text of no length": handmade(FIRST, arrays={0: header_only((MANY,), "<U0")}),
    "shape": handmade(FIRST, arrays={0: header_only((MANY,), "<f8")}),
    "size of a member": overstated_member(),
    "array as notes": in_result(None, FIRST, {0: np.zeros(10**6, np.uint8)}),
    "array as a tuple": handmade({"tuple": FIRST}, arrays={0: np.zeros(10**6, np.uint8)}),
    "results that double": nested_results(15, 4),
    "results in a long chain": nested_results(2000, 1),
    "deep lists": zipped({"saomnb.json": '{"format": 1, "objects": [], "value": ' + "[" * 10**4 + "]" * 10**4 + "}"}),
}


@pytest.mark.parametrize("name", UNHELD)
def test_a_size_that_is_not_held_is_refused(name):
    def refused():
        with pytest.raises(sn.DataError, match="damaged"):
            sn.load(UNHELD[name])

    assert peak_of(refused) < SMALL


def overstating(kind, *keys):
    """An edit that puts MANY in one field of the first object of this kind, or in a dict within that field."""

    def change(document):
        holder = next(entry for entry in document["objects"] if entry["kind"] == kind)["fields"]
        place = keys[0]
        for key in keys[1:]:
            holder = next(pair for pair in holder[place]["dict"] if pair[0] == key)
            place = 1
        holder[place] = MANY

    return change


@pytest.mark.parametrize(
    ("file", "field"),
    [
        ("results", ("report", "digits")),
        ("results", ("report", "stars")),
        ("results", ("bootstrap", "interrupted")),
        ("bayes", ("bayes_fit", "estimate", "extras", "n_chains")),
        ("bayes", ("bayes_fit", "estimate", "extras", "store", "n_seen")),
        ("latent", ("latent_run", "n_copies")),
    ],
)
def test_a_count_that_is_not_held_is_refused(file, field):
    with pytest.raises(sn.DataError, match="damaged.*(does not match the rest|of the wrong kind)"):
        sn.load(edited((FOLDER / f"{file}.saom").read_bytes(), overstating(*field)))


def test_a_store_takes_memory_for_its_draws_and_not_for_its_capacity():
    state = {"draws": np.ones((3, 2)), "n_seen": 3, "spacing": 1, "capacity": 10**15}
    store = ThinningStore.restored(state)
    store.add([2, 2])
    assert store.draws[:, 0].tolist() == [1, 1, 1, 2]
    with pytest.raises(ValueError, match="number of draws"):
        ThinningStore.restored(state | {"n_seen": MANY})


def test_a_network_in_another_order_than_its_panel_is_refused(tmp_path):
    sn.Panel({"friend": np.zeros((2, 3, 3))}, actors=["a", "b", "c"]).save(tmp_path / "panel.saom")

    def reverse(document):
        ((_, column),) = document["objects"][0]["fields"]["actors"]["index"]["values"].items()
        column["values"].reverse()

    with pytest.raises(sn.DataError, match="not in the order"):
        sn.load(edited((tmp_path / "panel.saom").read_bytes(), reverse))


MEGABYTE = {0: np.zeros(125_000)}
TOO_LARGE = {
    "one array in many columns": lambda: handmade(frame(numbers(125_000), numbers(100), [FIRST] * 100), (), MEGABYTE),
    "packed zeros": lambda: handmade(FIRST, arrays={0: np.zeros(60_000_000, np.uint8)}),
    "packed text": lambda: handmade([[]] * 1_000_000),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_what_unpacks_beyond_the_free_memory_is_refused_at_once(name, monkeypatch):
    content = TOO_LARGE[name]()
    leave_free(monkeypatch, 50_000_000)

    def refused():
        with pytest.raises(sn.DataError, match="cannot be opened here.*only 50 MB is free"):
            sn.load(content)

    assert peak_of(refused) < 2 * SMALL


def test_large_files_open_and_their_need_is_foreseen(tmp_path, monkeypatch):
    panel = sn.Panel({"friend": np.zeros((2, 3000, 3000), np.uint8)})
    table = pd.DataFrame(np.zeros((300_000, 8)))
    foreseen = []
    monkeypatch.setattr(opening, "require_room", foreseen.append)
    for value in (panel, [panel] * 1000, table):
        sn.save(value, tmp_path / "large.saom")
        peak = peak_of(lambda: sn.load(tmp_path / "large.saom"))
        assert foreseen[-1] == pytest.approx(peak, rel=0.3)


def test_ranges_and_empty_arrays_of_the_users_own_come_back(tmp_path):
    values = [pd.RangeIndex(MANY), pd.DataFrame(index=pd.RangeIndex(MANY)), np.zeros((MANY, 0))]
    sn.save(values, tmp_path / "empty.saom")
    assert peak_of(lambda: repr(sn.load(tmp_path / "empty.saom"))) < SMALL
    assert [len(value) for value in sn.load(tmp_path / "empty.saom")] == [MANY] * 3
