import saomnb as sn
from fitted import simple_fit
from saomnb.charts.offline import as_svg


def test_a_report_s_plot_has_one_legend_and_for_one_model_none():
    fit = simple_fit()
    assert as_svg(sn.report({"Before": fit, "After": fit}).plot()).count(">Before<") == 1
    assert ">Before<" not in as_svg(sn.report({"Before": fit}).plot())
