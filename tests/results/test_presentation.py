"""Every result shows, saves and plots, offline; and reports keep a user's text as text."""

import csv
import io
import json
import re

import altair as alt
import pandas as pd
import pytest

import saomnb as sn
from fitted import QUIET, coevolution_fit, fit_of, simple_fit
from reference_data import load_panel
from saomnb.charts.offline import as_svg

NAME = '=<b>$a_b|"é'
FEW = {"n": 200, **QUIET}


@pytest.fixture(scope="module")
def odd_fit():
    village = load_panel("village")
    panel = sn.Panel({NAME: village.networks["friend"]}, covariates={"income": village.covariates["age"] * 1e5})
    return fit_of(panel, f"`{NAME}` ~ density + recip + egoX(income)")


def meta():
    groups = [NAME, "b", "c", "d"]
    return sn.meta_analysis(estimates=pd.DataFrame({NAME: [1, 2, 4, 3]}, groups), se=pd.DataFrame({NAME: 1}, groups))


RESULTS = {
    "gof": lambda fit: fit.gof("triad_census", **FEW),
    "gof_set": lambda fit: fit.gof(["outdegree", lambda x: {NAME: x.sum()}], **FEW),
    "score_test": lambda fit: fit.score_test("transTrip", **FEW),
    "wald_test": lambda fit: fit.wald_test("recip"),
    "time_test": lambda fit: fit.time_test(**FEW),
    "suggest": lambda fit: fit.suggest("indegree", effects="inPop + cycle3", **FEW),
    "explain": lambda fit: fit.explain(),
    "odds_ratios": lambda fit: fit.odds_ratios(),
    "marginal_effects": lambda fit: fit.marginal_effects(),
    "relative_importance": lambda fit: fit.relative_importance(),
    "selection_table": lambda fit: fit.selection_table(),
    "actor_statistics": lambda fit: fit.actor_statistics(n=20),
    "bootstrap": lambda fit: fit.bootstrap(2, **QUIET),
    "report": lambda fit: sn.report({NAME: fit, "other": simple_fit()}),
    "meta_analysis": lambda _: meta(),
    "meta_regression": lambda _: meta().regress({NAME: [1, 2, 3, 5]}),
    "combined": lambda fit: sn.meta_analysis([it.score_test("cycle3", **FEW) for it in (fit, simple_fit())]),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_shows_saves_and_plots(name, odd_fit, tmp_path):
    result = RESULTS[name](odd_fit)
    result.save(tmp_path / "result.saom")
    loaded = sn.load(tmp_path / "result.saom")
    assert repr(loaded) == repr(result) and isinstance(loaded.table, pd.DataFrame)
    assert "<b>" not in loaded._repr_html_() and "mathjax_ignore" in loaded._repr_html_()
    chart = loaded.plot()
    assert chart.to_dict()["config"]["range"]["category"][0] == "#0072B2"
    assert "role-mark" in as_svg(chart) and "<b>" not in as_svg(chart)


def test_charts_show_and_save_offline_without_changing_altair(tmp_path):
    before = alt.theme.active, alt.renderers.active, alt.data_transformers.active
    chart = (meta().funnel() | meta().forest()).properties(title="Mine").configure_axis(labelFontSize=20)
    bundle, _ = chart._repr_mimebundle_()
    assert set(bundle) == {"image/png", "text/plain"} and chart.to_dict()["config"]["axis"]["labelFontSize"] == 20
    for suffix, start in (("png", b"\x89PNG"), ("svg", b"<svg"), ("pdf", b"%PDF"), ("html", b"<!DOCTYPE")):
        chart.save(tmp_path / f"chart.{suffix}")
        assert (tmp_path / f"chart.{suffix}").read_bytes().startswith(start)
    page = (tmp_path / "chart.html").read_text(encoding="utf-8")
    assert not re.search(r"<(script|link)[^>]*(src|href)=", page) and NAME[:4] not in page
    assert (alt.theme.active, alt.renderers.active, alt.data_transformers.active) == before
    assert "0072B2" not in json.dumps(alt.Chart(pd.DataFrame({"a": [1]})).mark_point().to_dict())


def test_a_report_lines_up_the_models():
    small, large = simple_fit(), coevolution_fit()
    report = sn.report(small, large, labels={"recip": "Reciprocity", "drink": "Drinking"}, digits=2)
    estimate, se = small.table.loc[("friend", "recip"), ["estimate", "se"]]
    assert re.search(rf"Reciprocity +{estimate:.2f}\*\*\* \({se:.2f}\) +\d", repr(report))
    assert report.table["Model 2", "se"].tolist() == large.table["se"].tolist()
    assert report.table["Model 1", "estimate"].count() == len(small.table) and "**Drinking**" in report.to_markdown()
    assert "rate(1)" not in repr(sn.report([small], rates=False)) and "*" not in repr(sn.report(small, stars=False))
    with pytest.raises(sn.ModelError, match="Did you mean recip"):
        sn.report(small, labels={"recipp": "x"})


def test_a_report_keeps_text_as_text_and_small_numbers_readable(odd_fit, tmp_path):
    report, figures = sn.report({NAME: odd_fit}), odd_fit.table["estimate"].tolist()
    assert not re.search(r"\(0\.0+\)", repr(report))
    assert r"=\textless{}b\textgreater{}\$a\_b\textbar{}" in report.to_latex()
    rows = [it for it in report.to_latex().splitlines() if it.startswith(("recip", "rate"))]
    assert [it.count("&") for it in rows] == [2, 2, 2]
    assert r"=&lt;b&gt;\$a\_b\|" in report.to_markdown() and "<b>" not in report.to_html()
    cells = list(csv.reader(io.StringIO(report.to_csv())))
    assert cells[1][0] == f"'{NAME}" and [float(it[2]) for it in cells[1:6]] == figures
    for suffix in ("html", "tex", "md", "csv", "xlsx"):
        report.save(tmp_path / f"table.{suffix}")
    assert (tmp_path / "table.tex").read_text(encoding="utf-8") == report.to_latex()
    sheet = pd.read_excel(tmp_path / "table.xlsx", engine="calamine", header=None)
    assert sheet.iloc[1, 0] == NAME and sheet.iloc[1:6, 2].tolist() == pytest.approx(figures)
    for path, message in (
        (tmp_path / "table.docx", "must end in"),
        (tmp_path / "no" / "table.csv", "Cannot write"),
    ):
        with pytest.raises(sn.DataError, match=message):
            report.save(path)


def test_a_report_takes_published_figures_and_joins_terms_of_one_name():
    printed = {"rate(1)": 3.87, "density": (-1.48, 0.30), ("friend", "recip"): (1.98, 1.4, 2.6)}
    report = sn.report({"Printed": printed, "Here": simple_fit()})
    assert report.table["Printed", "lower"].dropna().tolist() == pytest.approx([-1.48 - 1.96 * 0.3, 1.4], abs=1e-4)
    assert "-1.480*** (0.300)" in repr(report) and "role-mark" in as_svg(report.plot())
    with pytest.raises(sn.ModelError, match="is in no fit"):
        sn.report({"Printed": {"cycle3": 1}, "Here": simple_fit()})
    other = fit_of("village", "friend ~ density + recip + gwespFF")
    joined = sn.report(simple_fit(), other, labels={"transTrip": "closure", "gwespFF": "closure"})
    assert joined.table.xs("estimate", axis=1, level="figure").iloc[-1].tolist() == [
        it.theta.iloc[-1] for it in (simple_fit(), other)
    ]
