"""A user's effect keeps the values that it was defined with, and has a digest of what it computes."""

import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import ModuleType

import cloudpickle
import numpy as np
import pytest

import saomnb as sn
from reference_data import load_panel
from saomnb.custom.digest import digest_of
from saomnb.custom.freezing import Freezer
from saomnb.effects.declaration import REGISTRY

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*runs as plain Python")

IMPORTS = "import collections, dataclasses, enum, functools, math, types, typing, numba, numpy as np, pandas as pd"

# Each is a cell after which the expression is 2, and a later cell after which it would be 5.
WAYS = {
    "global": ("K = 2", "K", "K = 5"),
    "in a comprehension": ("K = 2", "sum(K for _ in 'a')", "K = 5"),
    "array": ("A = np.array([2.0])", "A[0]", "A[0] = 5"),
    "nested containers": ("D = {'a': [np.array([2])], 'b': {'x', 'y', 'z'}}", "D['a'][0][0]", "D['a'][0][0] = 5"),
    "data frame": ("T = pd.DataFrame({'k': [2], 'name': ['a']})", "T.k[0]", "T.loc[0, 'k'] = 5"),
    "helper's global": ("K = 2\ndef g(): return K", "g()", "K = 5"),
    "helper defined again": ("def g(): return 2", "g()", "def g(): return 5"),
    "recursive helper": ("K = 2\ndef g(n): return g(n - 1) if n else K", "g(3)", "K = 5"),
    "default": ("A = [2]\ndef g(a=A): return a[0]", "g()", "A[0] = 5"),
    "keyword default": ("A = [2]\ndef g(*, a=A): return a[0]", "g()", "A[0] = 5"),
    "closure": ("g = (lambda k: lambda: k)(2)", "g()", "g.__closure__[0].cell_contents = 5"),
    "function's attribute": ("def g(): return g.k\ng.k = 2", "g()", "g.k = 5"),
    "function in a dict": ("K = 2\nD = {'g': lambda: K}", "D['g']()", "K = 5"),
    "partial": ("K = 2\ng = functools.partial(lambda a: a * K, 1)", "g()", "K = 5"),
    "memoized": ("K = 2\n@functools.cache\ndef g(n): return g(n - 1) if n else K", "g(2)", "K = 5; g.cache_clear()"),
    "vectorized": ("K = 2\ng = np.vectorize(lambda a: a * K)", "g(1)", "K = 5"),
    "jitted": ("K = 2\n@numba.njit\ndef g(a=1): return a * K", "g()", "K = 5"),
    "namespace": ("S = types.SimpleNamespace(k=2)", "S.k", "S.k = 5"),
    "class attribute": ("class S: k = 2", "S.k", "S.k = 5"),
    "dataclass": ("@dataclasses.dataclass\nclass C: k: int\nS = C(2)", "S.k", "S.k = 5"),
    "named tuple": ("class C(typing.NamedTuple): a: list\nS = C([2])", "S.a[0]", "S.a[0] = 5"),
    "enum": ("class E(enum.Enum): k = 2", "E.k.value", "class E(enum.Enum): k = 5"),
    "inherited method": (
        "K = 2\nclass B:\n @property\n def k(self): return K\nclass C(B):\n def g(self): return super().k\nS = C()",
        "S.g()",
        "K = 5",
    ),
    "module's attribute": ("mine.K = 2", "mine.K", "mine.K = 5"),
    "module's function": ("exec('K = 2\\ndef g(): return K', vars(mine))", "mine.g()", "mine.K = 5"),
    "inner module": ("mine.inner = types.ModuleType('inner'); mine.inner.K = 2", "mine.inner.K", "mine.inner.K = 5"),
    "module handed on": ("mine.K = 2; mine.itself = mine", "getattr(mine, 'K')", "mine.K = 5"),
}


def notebook(*cells, file="<cell>"):
    scope = {"__name__": "__main__", "mine": ModuleType("mine")}
    for cell in (IMPORTS, *cells):
        exec(compile(cell, file, "exec"), scope)
    return scope


def frozen(scope):
    freezer = Freezer()
    function = freezer.function(scope["f"])
    assert freezer.loose == []
    return function


def digest(*cells, **options):
    return digest_of(frozen(notebook(*cells, **options)))


def all_digests():
    return [digest(first, f"def f(): return {expression}") for first, expression, _ in WAYS.values()]


@pytest.mark.parametrize("way", WAYS)
def test_a_later_cell_changes_a_new_copy_and_its_digest_but_not_an_earlier_one(way, monkeypatch):
    first, expression, later = WAYS[way]
    scope = notebook(first, f"def f(): return {expression}")
    monkeypatch.setitem(sys.modules, "mine", scope["mine"])
    earlier = frozen(scope)
    exec(later, scope)
    newer = frozen(scope)
    assert digest_of(earlier) != digest_of(newer)
    sent = pickle.loads(cloudpickle.dumps(earlier))
    assert (earlier(), sent(), newer(), scope["f"]()) == (2, 2, 5, 5)


def test_the_digests_are_the_same_in_another_process():
    script = f"import runpy; print(runpy.run_path({__file__!r})['all_digests']())"
    environment = os.environ | {"PYTHONHASHSEED": "7", "PYTHONPATH": os.pathsep.join(sys.path)}
    run = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True)
    assert run.stdout.strip() == str(all_digests())


def test_the_digest_ignores_what_does_not_affect_the_result():
    plain = "def f(x):\n for a in x:\n  if a in {'u', 'v'}: return np.sum(x, axis=0) + mine.K\n return 1.5"
    explained = plain.replace("(x):\n", "(x):\n 'A docstring.'\n\n # A comment.\n")
    expected = digest("mine.K = 2", plain)
    assert digest("mine.K = 2", explained, file="other.py") == expected
    assert digest("mine.K = 2", f"import numpy as np\n{plain}") == expected
    assert digest("mine.K = 2; mine.unused = 1; unused = 1", plain) == expected
    for old, new in [("+", "-"), ("1.5", "2.5"), ("sum", "max"), ("axis", "out"), ("'v'", "'w'"), ("x", "w")]:
        assert digest("mine.K = 2", plain.replace(old, new)) != expected


@pytest.mark.parametrize("way", ["helper's global", "jitted", "module's attribute", "large array", "dataclass"])
def test_an_effect_is_the_same_here_and_on_an_executor(way):
    large = ("A = np.full(200_000, 2.0)", "A[0]", "A[0] = 5")  # numba refers to such an array, and does not copy it
    first, expression, later = WAYS.get(way, large)
    scope = notebook(first, f"def f(x, ego): return {expression} * x[ego].sum()")
    sn.effect(scope["f"])
    exec(later, scope)
    panel, rates = load_panel("village"), {"rate(1)": 0.5, "rate(2)": 0.5}
    expected = 2 * sn.Model(panel, "friend ~ density").simulate(rates | {"density": -1}, n=2, seed=1).statistics
    with ThreadPoolExecutor(1) as pool:
        for executor in (None, pool):
            runs = sn.Model(panel, "friend ~ f").simulate(rates | {"f": -0.5}, n=2, seed=1, executor=executor)
            np.testing.assert_array_equal(runs.statistics["friend", "f"], expected["friend", "density"])


def test_an_effect_has_the_digest_of_its_values():
    digests = []
    for factor in (2, 5, 2):
        sn.effect(notebook(f"K = {factor}", "def f(x, ego): return K * x[ego].sum()")["f"])
        digests.append(REGISTRY["f"][0].digest)
    assert digests[0] == digests[2] != digests[1]


def test_what_cannot_be_copied_is_named():
    lock = threading.Lock()
    with pytest.warns(sn.ModelWarning, match="reads lock, of which no copy"):
        sn.effect(lambda x, ego: x[ego].sum() + lock.locked(), name="locked")

    freezer = Freezer()
    assert freezer.function(notebook("K1 = 2", "def f(n): return globals()[f'K{n}']")["f"])(1) == 2
    assert freezer.loose == ["globals()"]
