"""Ctrl+C during a compilation arrives once, and leaves a process that can still compile."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from numba.core import event

from saomnb.jit.functions import inline, kernel
from saomnb.jit.interrupts import holding_interrupts

# numba fills its registries once in a process, so this needs a new one.
FIRST_COMPILATION = """
import signal, sys
import numpy as np
from saomnb.jit.functions import kernel

signal.signal(signal.SIGINT, signal.default_int_handler)
size = kernel(lambda values: values.size)

def press_stop(frame, event, _):
    if frame.f_code.co_name == "insert_attributes" and "Array" in type(frame.f_locals["at"]).__name__:
        sys.setprofile(None)
        signal.raise_signal(signal.SIGINT)

sys.setprofile(press_stop)
try:
    size(np.zeros(3))
except KeyboardInterrupt:
    print("interrupted, then", size(np.zeros(3)))
"""


@pytest.fixture(autouse=True)
def empty_cache_and_usual_handler(tmp_path, monkeypatch):
    monkeypatch.setenv("SAOMNB_CACHE", str(tmp_path))
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    sys.setprofile(None)
    signal.signal(signal.SIGINT, earlier)


def press_stop_in(function_name):
    def hook(frame, event, _):
        if frame.f_code.co_name == function_name:
            sys.setprofile(None)
            signal.raise_signal(signal.SIGINT)

    sys.setprofile(hook)


def test_an_interrupt_while_numba_fills_its_registries_does_no_harm():
    run = subprocess.run([sys.executable, "-c", FIRST_COMPILATION], capture_output=True, text=True, env=os.environ)
    assert run.stdout.strip() == "interrupted, then 3", run.stderr


@pytest.mark.parametrize("moment", ["_raw_object_cache_notify", "_raw_object_cache_getbuffer", "save_overload"])
def test_an_interrupt_in_a_callback_of_llvm_is_not_lost(moment):
    double = kernel(lambda number: 2 * number)
    with pytest.raises(KeyboardInterrupt):
        press_stop_in(moment)
        double(1)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with ThreadPoolExecutor(1) as pool:  # no lock is left taken
        assert pool.submit(double, 1.5).result(timeout=300) == 3


def test_an_interrupt_does_not_wait_for_the_functions_still_to_come():
    scope = {"__name__": "saomnb.engine"}
    exec("def inner(number): return number + 1\ndef outer(number): return 2 * inner(number)", scope)
    scope["inner"] = inline(scope["inner"])
    outer = kernel(scope["outer"])
    with pytest.raises(KeyboardInterrupt), event.install_recorder("numba:run_pass") as passes:
        press_stop_in("run_pass")
        outer(1)
    assert not any("lowering" in started.data["name"] for _, started in passes.buffer)
    assert outer(1) == 4


def test_a_handler_of_the_user_s_is_called_once_and_afterwards():
    calls = []
    signal.signal(signal.SIGINT, lambda *_: calls.append("handler"))
    with holding_interrupts():
        with holding_interrupts():
            signal.raise_signal(signal.SIGINT)
            signal.raise_signal(signal.SIGINT)
        calls.append("work")
    assert calls == ["work", "handler"]
