"""A report marks what depends on the seed, and a file that cannot be completed leaves the earlier one."""

import contextlib
import dataclasses
import signal

import numpy as np
import pandas as pd
import pytest

import saomnb as sn
from fitted import FRIEND, QUIET, made_up_fit
from reference_data import load_panel

# With a standard error of 0.1, these are the z-values over 10.
THETA = {"density": -0.33, "recip": 0.21, "transTrip": -0.185, "cycle3": 0.26, "inPop": 0.1}
FORMULA = f"friend ~ {' + '.join(THETA)}"


def doubted(report):
    return [term for (_, term), it in report.depends_on_seed.iloc[:, 0].items() if it]


def test_only_verdicts_near_five_percent_are_doubted():
    assert doubted(sn.report(made_up_fit(FORMULA, theta=THETA, noise=0.04))) == ["recip", "transTrip"]
    for noise in (0.005, None):
        report = sn.report(made_up_fit(FORMULA, theta=THETA, noise=noise))
        assert doubted(report) == [] and "seed" not in repr(report) + report.to_csv()


def test_every_format_has_the_doubt_and_the_remedy(tmp_path):
    columns = {"Here": made_up_fit(FORMULA, theta=THETA, noise=0.04), "Printed": {"recip": (0.2, 0.1)}}
    sn.report(columns, labels={"recip": "Mutual"}).save(tmp_path / "report.saom")
    report = sn.load(tmp_path / "report.saom")
    assert "0.210*? (0.100)" in repr(report) and "-0.185? (0.100)" in repr(report) and "0.200* (" in repr(report)
    assert r"0.210\*?" in report.to_markdown() and "^{*?}" in report.to_latex() and ">*?<" in report.to_html()
    for text in (repr(report), report._repr_html_(), report.to_markdown(), report.to_latex(), report.to_csv()):
        assert "Another seed" in text and "publication" in text
    for name, read in (("t.csv", pd.read_csv), ("t.xlsx", lambda path: pd.read_excel(path, engine="calamine"))):
        report.save(tmp_path / name)
        assert read(tmp_path / name)["Here: p"].iloc[-2] == "Mutual; transTrip"
    assert "?" not in repr(sn.report(columns, stars=False))
    assert "?" not in repr(dataclasses.replace(report, depends_on_seed=None))


def test_a_verdict_that_differs_between_seeds_is_doubted():
    """The value to test against is put where the fits disagree, so that any effect will do as a borderline one."""
    model = sn.Model(load_panel("village"), FRIEND)
    fits = [model.fit(seed=seed, **QUIET) for seed in range(12)]
    shift = np.mean([fit.theta - 1.96 * fit.table["se"] for fit in fits], axis=0)
    for fit in fits:
        fit._estimate = dataclasses.replace(fit._estimate, theta=fit._estimate.theta - shift)
    report = sn.report(fits, rates=False)
    is_starred = report.table.xs("p", axis=1, level="figure") < 0.05
    assert (is_starred.any(axis=1) & ~is_starred.all(axis=1)).all()
    assert report.depends_on_seed.to_numpy().mean() > 0.9


def test_no_figure_of_a_report_is_rounded_away():
    formula = "friend ~ density + egoX(age)"
    assert "0.00010 (fixed)" in repr(sn.report(made_up_fit(formula, theta={}, fixed={"egoX(age)": 1e-4})))
    report = sn.report(made_up_fit(formula, theta={"egoX(age)": 3e-100}, se=1e-100))
    assert "3.000e-100** (1.000e-100)" in repr(report) and r"3.000\times 10^{-100}" in report.to_latex()


def test_dummies_of_different_groups_keep_their_own_rows():
    village = load_panel("village")
    fits = [
        made_up_fit(f"friend ~ density + density:group({names[1]})", theta={}, panel=dict.fromkeys(names, village))
        for names in (["north", "south"], ["south", "north"])
    ]
    terms = sn.report(fits, rates=False).table.index.get_level_values("term")
    assert terms.tolist() == ["density", "density:group(south)", "density:group(north)"]


@pytest.mark.parametrize("figures", [{}, {"recip": (1, -0.3)}, {"recip": (1, 2, 0)}])
def test_impossible_published_figures_are_refused(figures):
    with pytest.raises(sn.ModelError, match="Printed"):
        sn.report({"Printed": figures, "Here": made_up_fit(FRIEND, theta={})})


@contextlib.contextmanager
def files_of_at_most(n_bytes):
    """As on a full disk."""
    resource = pytest.importorskip("resource")
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (n_bytes, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("suffix", ["html", "tex", "md", "csv", "xlsx"])
def test_a_full_disk_leaves_the_earlier_table(suffix, tmp_path):
    report, path = sn.report(made_up_fit(FRIEND, theta={})), tmp_path / f"table.{suffix}"
    report.save(path)
    before = contents(tmp_path)
    with pytest.raises(sn.DataError, match="unchanged"), files_of_at_most(100):
        report.save(path)
    assert contents(tmp_path) == before


def test_a_full_disk_leaves_the_whole_earlier_export(tmp_path):
    waves = load_panel("village").networks["friend"].waves
    first, second = (sn.Model(sn.Panel({"friend": it}), FRIEND) for it in (waves, waves[::-1]))
    script = first.to_rsiena(tmp_path)
    before = contents(tmp_path)
    # The data fit, and the script does not.
    with pytest.raises(sn.DataError, match=script.name), files_of_at_most(script.stat().st_size - 1):
        second.to_rsiena(tmp_path)
    assert contents(tmp_path) == before
    second.to_rsiena(tmp_path)
    assert contents(tmp_path).keys() == before.keys() and contents(tmp_path) != before
