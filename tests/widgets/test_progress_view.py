import math
import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from saomnb.core.progress import Progress
from saomnb.widgets.progress.history import History
from saomnb.widgets.progress.view import progress_html


def history_of(*events):
    history = History()
    for event in events:
        history.add(event)
    return history


def drawn(*events):
    return ElementTree.fromstring(progress_html(history_of(*events)))


def running(step, **values):
    return Progress("running", "Phase 2", step=step, labels=tuple(values), values=tuple(values.values()))


def points(line):
    return [tuple(map(float, point.split(","))) for point in line.get("points").split()]


def test_a_rising_estimate_is_drawn_rising_and_a_fixed_one_level():
    view = drawn(*(running(step, recip=step / 10, fixed=0.5) for step in range(5)))
    rising, level = (points(line) for line in view.iter("polyline"))
    assert [x for x, _ in rising] == [0, 250, 500, 750, 1000]
    assert [y for _, y in rising] == sorted({y for _, y in rising}, reverse=True)  # SVG's y points down
    assert {y for _, y in level} == {50}


@given(st.floats(-50, 50))
def test_a_mark_is_inside_the_band_just_when_its_ratio_is_within_the_limit(ratio):
    view = drawn(Progress("running", "", labels=("a",), values=(1.0,), ratios=(ratio,), overall_ratio=0.2))
    gauge, overall = view.findall(".//svg[@class='saomnb-gauge']")
    mark = float(gauge.find("circle").get("cx")[:-1])
    left, width = (float(gauge.find("rect").get(name)[:-1]) for name in ("x", "width"))
    assert gauge.get("data-ratio") == ("within" if abs(ratio) < 0.1 else "beyond")
    if abs(abs(ratio) - 0.1) > 0.002:  # positions are rounded
        assert (left < mark < left + width) == (abs(ratio) < 0.1)
    assert 0 < mark < 100
    assert overall.get("data-ratio") == "within"


def test_users_text_stays_text():
    text = "<img src=x onerror=alert(1)> \"a\" & 'b'"
    view = drawn(Progress("finished", text, labels=(text,), values=(1.0,), message=text))
    assert "".join(view.itertext()).count(text) == 3
    assert view.find(".//img") is None


@given(st.lists(st.floats(), min_size=1, max_size=5))
def test_any_number_gives_finite_coordinates(numbers):
    view = drawn(
        *(Progress("running", "", x, step, ("a",), (x,), (x,), x) for step, x in enumerate(numbers)),
    )
    (line,) = view.iter("polyline")
    assert all(0 <= x <= 1000 and 0 <= y <= 100 for x, y in points(line))
    assert all(math.isfinite(float(mark.get("cx")[:-1])) for mark in view.iter("circle"))


@pytest.mark.parametrize(("converged", "state"), [(True, "converged"), (False, "unconverged")])
def test_the_last_picture_keeps_the_traces_when_the_last_event_has_none(converged, state):
    view = drawn(running(1, a=1.0), running(2, a=2.0), Progress("finished", "Over", converged=converged))
    assert view.get("data-state") == state
    assert len(points(view.find(".//polyline"))) == 2


def test_a_long_history_stays_small_and_even():
    (trace,) = history_of(*(running(step, a=float(step)) for step in range(20_000))).traces()
    steps = [step for step, _ in trace.points]
    assert 100 <= len(steps) <= 201
    assert (steps[0], steps[-1]) == (0, 19_999)
    assert max(b - a for a, b in zip(steps, steps[1:], strict=False)) < 20_000 / 50


def test_traces_follow_their_labels_when_parameters_are_added_or_repeated():
    traces = history_of(
        Progress("running", "", step=1, labels=("density", "density"), values=(1.0, 2.0)),
        Progress("running", "", step=2, labels=("rate(1)", "density", "density"), values=(9.0, 3.0, 4.0)),
    ).traces()
    assert [trace.points for trace in traces] == [[(2, 9)], [(1, 1), (2, 3)], [(1, 2), (2, 4)]]


def test_chains_are_drawn_apart_with_their_diagnostics():
    history = History()
    for step in range(1, 11):
        draws = ((step, 0.0), (-step, 1.0), (0.5, 2.0))
        known = {"r_hat": (1.2, 1.0), "ess": (12.0, 950.0), "acceptance": (("<b>paths", 0.31),)}
        history.add(
            Progress("running", "Sampling", 0.1, step, ("a", "b"), (0, 1), chains=draws, burn_in=step < 5, **known)
        )
    markup = progress_html(history)
    assert markup.count("<polyline") == 6 and '<rect width="333"' in markup
    assert re.findall(r'data-ratio="(\w+)">([\d.]+)<', markup) == [
        ("beyond", "1.200"),
        ("beyond", "12"),
        ("within", "1.000"),
        ("within", "950"),
    ]
    assert "&lt;b&gt;paths 31%" in markup


def test_the_time_left_goes_by_the_pace_since_compiling():
    now = [0.0]
    history = History(clock=lambda: now[0])
    for now[0], stage, fraction in [(0, "compiling", 0.0), (60, "running", 0.0), (61, "running", 0.02)]:
        history.add(Progress(stage, "Phase", fraction))
    assert "left" not in progress_html(history)
    now[0] = 70
    history.add(Progress("running", "Phase", 0.25))
    assert "about 30 s left" in progress_html(history)
