import io
import subprocess
import sys
import threading

from saomnb.core.progress import Progress
from saomnb.widgets.progress.listeners import default_listener
from saomnb.widgets.progress.terminal import TerminalBar
from saomnb.widgets.progress.throttle import Throttle

EVENTS = [
    Progress("compiling", "Compiling"),
    Progress("running", "Phase 2", fraction=0.4),
    Progress("finished", "Converged", fraction=1.0, converged=True),
]


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_terminal_gets_a_bar_that_is_cleared_at_the_end(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    threads = set(threading.enumerate())
    listener = default_listener()
    for event in EVENTS:
        listener(event)
    lines = sys.stderr.getvalue().split("\r")
    assert any("Compiling" in line for line in lines)
    assert any("40%" in line and "Phase 2" in line for line in lines)
    assert lines[-2].isspace()
    assert set(threading.enumerate()) <= threads


def test_a_log_file_gets_nothing(capsys):
    listener = default_listener()
    for event in EVENTS:
        listener(event)
    assert capsys.readouterr() == ("", "")


def test_a_terminal_does_not_pay_for_the_notebook_libraries():
    script = """
import sys
from saomnb.widgets.progress import listeners
listeners._on_terminal = lambda: True
listeners.default_listener()(listeners.Progress("running", "Phase 1"))
print(sorted({"anywidget", "ipywidgets", "IPython", "tqdm"} & set(sys.modules)))
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert result.stdout.strip() == b"['tqdm']"


def frames_drawn(events, seconds_to_draw):
    """Send an event every millisecond of a made-up clock."""
    now, frames = [0.0], []

    def draw(event):
        frames.append(event)
        now[0] += seconds_to_draw

    throttle = Throttle(draw, clock=lambda: now[0])
    for event in events:
        throttle(event)
        now[0] += 0.001
    return frames


def test_about_ten_frames_a_second_are_drawn():
    assert len(frames_drawn([EVENTS[1]] * 2000, seconds_to_draw=0)) == 20


def test_slow_drawing_takes_a_small_share_of_the_time():
    assert len(frames_drawn([EVENTS[1]] * 10_000, seconds_to_draw=0.02)) * 0.02 < 0.05 * 10


def test_a_new_phase_is_never_dropped():
    assert frames_drawn(EVENTS, seconds_to_draw=0) == EVENTS


def test_a_terminal_bar_says_how_long_is_left(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    now = [0.0]
    bar = TerminalBar(clock=lambda: now[0])
    bar(Progress("running", "Phase 1"))
    now[0] = 60.0
    bar(Progress("running", "Phase 2", fraction=0.25))
    assert "(about 03:00 left) Phase 2" in sys.stderr.getvalue()
    bar(EVENTS[-1])
