"""numba's internals are used in one module, and work goes on if the hooks among them break."""

import re
import subprocess
import sys
from pathlib import Path
from types import ModuleType, SimpleNamespace

import pytest
from numba.core import event
from numba.core.compiler import CompileResult

import saomnb
from saomnb.jit import internals
from saomnb.jit.cache import DiskStore
from saomnb.jit.functions import kernel, on_compilation

WITHOUT_THE_HOOKS_MODULES = """
import sys, numba

# numba has imported these for itself already.
hidden = [f"numba.core.{name}" for name in ("compiler", "compiler_lock", "event", "serialize")]
import numba.experimental.jitclass.base, numba.np.arrayobj
modules = {name: sys.modules[name] for name in hidden}
sys.modules.update(dict.fromkeys(hidden))
from saomnb.jit.functions import kernel, on_compilation
from saomnb.jit.internals import is_compiling
sys.modules.update(modules)

with on_compilation(lambda: print("notice")):
    print(kernel(lambda number: 3 * number)(2), is_compiling())
"""


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SAOMNB_CACHE", str(tmp_path))
    internals._warn_of_broken_cache.cache_clear()


def triple(number):
    return 3 * number


def test_no_other_module_imports_numba_s_internals():
    package = Path(saomnb.__file__).parent
    undocumented = re.compile(r"numba\.(core|np|experimental|cpython)\b|llvmlite\.binding|_numba_type_")
    users = [path for path in package.rglob("*.py") if undocumented.search(path.read_text(encoding="utf-8"))]
    assert users == [package / "jit" / "internals.py"]


def test_without_the_modules_of_the_hooks_there_is_no_cache_and_no_notice():
    run = subprocess.run([sys.executable, "-c", WITHOUT_THE_HOOKS_MODULES], capture_output=True, text=True)
    assert run.stdout.strip() == "6 False", run.stderr
    assert run.stderr.count("Compiled code cannot be kept") == 1


@pytest.mark.parametrize("method", ["_reduce", "_rebuild"])
@pytest.mark.parametrize("change", ["removed", "other arguments"])
def test_a_changed_method_only_costs_a_compilation(method, change, monkeypatch):
    if method == "_rebuild":
        kernel(triple)(1)
    if change == "removed":
        monkeypatch.delattr(CompileResult, method)
    else:
        monkeypatch.setattr(CompileResult, method, lambda *, something_new: None)
    with pytest.warns(RuntimeWarning, match="cannot be kept"):
        assert kernel(triple)(2) == 6


def test_a_dispatcher_that_treats_its_cache_otherwise_goes_without():
    with pytest.warns(RuntimeWarning, match="cannot be kept"):
        internals.attach_cache(SimpleNamespace(), DiskStore("digest"))
    hooks = kernel(triple).dispatcher()._cache
    assert hooks.load_overload("signature", "context", something_new=1) is None
    assert hooks.save_overload("signature") is None


@pytest.mark.filterwarnings("error")
def test_an_entry_that_names_a_missing_module_is_replaced(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(DiskStore, "read", lambda self, variant: b"csaomnb.gone\nname\n.")
        assert kernel(triple)(2) == 6
    with on_compilation(lambda: pytest.fail("It was compiled again")):
        assert kernel(triple)(2) == 6


def test_unknown_events_are_not_listened_to(monkeypatch):
    def refuse(kind, listener):
        raise ValueError(f"{kind} is not a valid event kind")

    changed = ModuleType("event")
    changed.Listener, changed.register = object, refuse
    monkeypatch.setattr(internals, "_event", changed)
    internals.watch_compiler_lock(pytest.fail, pytest.fail)
    with on_compilation(pytest.fail):
        assert kernel(triple)(2) == 6


def test_an_event_with_other_details_is_still_a_notice():
    notices = []
    with on_compilation(lambda: notices.append(1)), event.trigger_event("numba:compile", data={"other": 1}):
        pass
    assert notices == [1]
