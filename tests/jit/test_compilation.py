"""The cache of compiled code, calls by address, and the vector arithmetic."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numba import types

from saomnb.jit import lanes
from saomnb.jit.functions import Compiled, address_of, caller, inline, kernel, on_compilation
from saomnb.jit.internals import CompileOptions
from saomnb.jit.random import start_stream, uniform
from saomnb.state.ties import ties_from

SCRIPT = """
import warnings, saomnb as sn
from saomnb.jit.functions import on_compilation
compiled = []
with on_compilation(lambda: compiled.append(1)):
    formulas = "friend ~ density + simX(age) + sameX(sex) + outRateLog", "drink ~ linear + avAlt(friend)"
    model = sn.Model(sn.datasets.load("village"), *formulas)
    print(model.simulate(dict.fromkeys(model.parameters, 0.5), n=3, seed=1).statistics.sum().tolist())
print(len(compiled))
"""


def test_a_second_process_compiles_nothing():
    first, second = (subprocess.check_output([sys.executable, "-c", SCRIPT], text=True).splitlines() for _ in "12")
    assert second == [first[0], "0"]


def adding(amount):
    helper = inline(lambda value: value + amount)
    return kernel(lambda value: helper(value))


def call_and_count(function):
    compiled = []
    with on_compilation(lambda: compiled.append(1)):
        return function(1.0), len(compiled)


def test_the_cache_follows_what_a_function_calls_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setenv("SAOMNB_CACHE", str(tmp_path))
    assert [call_and_count(adding(it)) for it in (1, 2, 1)] == [(2, 2), (3, 2), (2, 0)]
    for path in (tmp_path / "compiled").iterdir():
        path.write_bytes(path.read_bytes()[:-50])
    assert [call_and_count(adding(2)) for _ in "12"] == [(3, 2), (3, 0)]


def test_the_cache_survives_an_upgrade_that_moves_a_function(tmp_path):
    environment = os.environ | {
        "SAOMNB_CACHE": str(tmp_path),
        "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path]),
    }
    for name in ("before", "after"):
        module = tmp_path / f"{name}.py"
        module.write_text("from saomnb.jit.functions import kernel\nfunction = kernel(lambda value: value + 1)")
        script = f"import {name}; print({name}.function(1))"
        assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True) == "2\n"
        module.unlink()


def test_a_helper_called_by_address_is_as_declared_and_cached(tmp_path, monkeypatch):
    monkeypatch.setenv("SAOMNB_CACHE", str(tmp_path))
    signature = types.float64(types.float64)
    call = caller(signature)

    def directly_then_by_address():
        helper = inline(lambda value: int(value) + 2)
        directly, through = kernel(lambda value: helper(value)), kernel(lambda address, value: call(address, value))
        return lambda value: (directly(value), through(address_of(helper, signature), value))

    assert call_and_count(directly_then_by_address())[0] == (3, 3.0)
    assert call_and_count(directly_then_by_address()) == ((3, 3.0), 0)


def test_a_cache_that_cannot_be_written_only_warns(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SAOMNB_CACHE", str(tmp_path / "file"))
    with pytest.warns(RuntimeWarning, match="SAOMNB_CACHE"):
        assert adding(5)(1.0) == 6


def test_an_error_in_a_function_called_by_address_is_raised():
    x = ties_from(np.eye(3, k=1, dtype=np.uint8), "directed")
    signature = types.int64(x.numba_type, types.int64)
    call = caller(signature)
    through = kernel(lambda address, x, ego: call(address, x, ego))
    checked = Compiled(lambda x, ego: len(x.alters[ego]), CompileOptions(checks_bounds=True))
    assert through(address_of(checked, signature), x, 0) == 1
    with pytest.raises(IndexError):
        through(address_of(checked, signature), x, 3)


@kernel
def exponentiate(values):
    for at in range(0, len(values), lanes.N_DOUBLES):
        lanes.store(values, at, lanes.exp(lanes.load(values, at)))


def test_the_vector_exponential():
    values = np.concatenate([np.linspace(-700, 700, 7992), [0, -701, -1e300, -np.inf, 0, 0, 0, 0]])
    expected = np.exp(values) * (values >= -700)
    exponentiate(values)
    np.testing.assert_allclose(values, expected, rtol=2e-11)


@kernel
def in_singles(codes, values):
    result = lanes.exp(lanes.at_most(lanes.load(values, 0), 2.0)) / lanes.sqrt(lanes.bytes_as_singles(codes, 0) + 1)
    lanes.add_to(values, (1, 0), result)
    return lanes.total(result)


def test_the_same_operations_serve_singles():
    codes = np.arange(240, 256, dtype=np.uint8)
    values = lanes.aligned_singles(2, lanes.N_SINGLES)
    values[0] = np.linspace(-5, 5, lanes.N_SINGLES)
    values[1] = 1
    expected = np.exp(np.minimum(values[0], 2)) / np.sqrt(codes + 1.0)
    assert in_singles(codes, values) == pytest.approx(expected.sum(), rel=1e-5)
    np.testing.assert_allclose(values[1], 1 + expected, rtol=1e-6)


@kernel
def draw(stream, values):
    for run in range(len(values)):
        start_stream(stream, np.uint64(7), run, 0)
        for k in range(values.shape[1]):
            values[run, k] = uniform(stream)


def test_streams_are_uniform_and_unrelated():
    values = np.zeros((400, 400))
    draw(np.zeros(1, np.uint64), values)
    assert len(np.unique(values)) == values.size and 0 < values.min() < values.max() < 1
    assert abs(np.sort(values, axis=None) - np.linspace(0, 1, values.size)).max() < 2.2 / 400
    for later, earlier in ((values[1:], values[:-1]), (values[:, 1:], values[:, :-1])):
        assert abs(np.corrcoef(later.ravel(), earlier.ravel())[0, 1]) < 4 / 400
