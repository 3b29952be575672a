"""Where Python cannot draw a chart, JupyterLab does."""

import sys

import pytest
from playwright.sync_api import expect

pytestmark = [pytest.mark.browser, pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")]

CELL = """
import resource, psutil
import saomnb as sn

limit = psutil.Process().memory_info().vms + 4 * 10**9
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
sn.meta_analysis(estimates={"a": [1, 2, 3]}, se={"a": [1, 1, 1]}).forest("a")
"""


@pytest.mark.slow
def test_a_chart_shows_under_ulimit(lab):
    lab.new_notebook(CELL)
    lab.run(0)
    expect(lab.output(0).locator(".vega-embed .marks")).to_be_visible()
