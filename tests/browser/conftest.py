"""Fixtures for tests in a real browser. Most tests need only `lab`."""

import os
import runpy
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from browser.driver import Lab
from lab_server import PATIENCE_SECONDS, jupyter_environment, running_lab

expect.set_options(timeout=PATIENCE_SECONDS * 1000)

# Altair imports jsonschema, which imports this optional checker of web addresses. That takes each kernel seconds.
_KERNEL_STARTUP = "import sys\nsys.modules['rfc3987_syntax'] = None\ndel sys\n"


@pytest.fixture(scope="session")
def lab_server(tmp_path_factory):
    home = tmp_path_factory.mktemp("lab")
    startup = Path(jupyter_environment(home)["IPYTHONDIR"], "profile_default", "startup")
    startup.mkdir(parents=True)
    (startup / "quick_imports.py").write_text(_KERNEL_STARTUP)
    with running_lab(home) as server:
        yield server


# Not for the whole session: Playwright keeps an event loop running, which other tests would trip over.
@pytest.fixture(scope="module")
def chromium():
    bootstrap = runpy.run_path(os.fspath(Path(__file__).parents[2] / "bootstrap.py"))
    with sync_playwright() as playwright:
        # Without a graphics card Chromium would emulate one, which is far slower than drawing without.
        browser = playwright.chromium.launch(executable_path=bootstrap["find_chromium"](), args=["--disable-gpu"])
        yield browser
        browser.close()


@pytest.fixture
def lab(chromium, lab_server, tmp_path):
    """A new tab. The test fails if the page logs an error or asks anything of another host.

    The last view is kept as last-view.png in the test's temporary folder.
    """
    page = chromium.new_page(viewport={"width": 1200, "height": 1000})
    lab = Lab(page, lab_server)
    yield lab
    errors = list(lab.errors)
    try:
        page.screenshot(path=tmp_path / "last-view.png")
    finally:
        page.context.close()
        lab_server.end_sessions()
    assert errors == []
    assert lab.outside_requests == []
