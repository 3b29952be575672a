"""Work a notebook in JupyterLab as a user would."""

import re
import uuid
from contextlib import contextmanager
from urllib.parse import quote, urlsplit

import nbformat

from lab_server import PATIENCE_SECONDS, wait_for

_PANEL = "window.jupyterapp?.shell.currentWidget"
_PAUSE = """
import pathlib, time

def pause(note="paused"):
    pathlib.Path({name!r} + ".new").write_text(note)
    flag = pathlib.Path({name!r} + ".new").rename({name!r} + ".paused")
    while flag.exists():
        time.sleep(0.05)
"""


class Lab:
    """One browser tab on a JupyterLab server. It notes errors, and blocks requests to anywhere else."""

    def __init__(self, page, server):
        self.page = page
        self.server = server
        self.errors = []
        self.outside_requests = []
        self.file = None
        page.set_default_timeout(PATIENCE_SECONDS * 1000)
        page.on("pageerror", lambda error: self.errors.append(f"{error}\n{error.stack}"))
        page.on("console", self._note_console)
        # With a pattern Playwright decides by itself. A function would hold up each of JupyterLab's own requests.
        address = urlsplit(server.url)
        own_origin = re.escape(f"{address.scheme}://{address.netloc}/")
        page.route(re.compile(f"^(?!{own_origin})"), self._block)

    def _note_console(self, message):
        if message.type == "error":
            self.errors.append(f"{message.text} ({message.location['url']})")

    def _block(self, route):
        self.outside_requests.append(route.request.url)
        route.abort()

    def open(self, name):
        """Open a notebook of the server's folder, in a workspace of its own."""
        self.file = self.server.folder / name
        self.visit(f"lab/workspaces/{uuid.uuid4().hex}/tree/{quote(name)}")

    def visit(self, path):
        """Go to an address that opens a notebook, and wait until its kernel can run cells."""
        self.page.goto(f"{self.server.url}{path}?token={self.server.token}")
        self.page.wait_for_function(f"{_PANEL}?.sessionContext?.session?.kernel?.status === 'idle'")
        self.page.locator("#jupyterlab-splash").wait_for(state="detached")

    def new_notebook(self, *cells):
        """Open a new notebook that holds these code cells.

        They may call `pause(note)` to wait until the test has looked: see `paused`.
        """
        self.open(self.write_notebook(*cells))

    def write_notebook(self, *cells):
        name = uuid.uuid4().hex
        cells = (_PAUSE.format(name=name) + cells[0], *cells[1:])
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
        nbformat.write(notebook, self.server.folder / f"{name}.ipynb")
        return f"{name}.ipynb"

    @contextmanager
    def paused(self):
        """Wait for the notebook's next `pause(note)`, give the note, and let it go on after the block."""
        flag = self.file.with_suffix(".paused")
        failures = self._failures()
        wait_for(lambda: flag.exists() or failures.count(), "the notebook to pause")
        assert failures.all_inner_texts() == []
        try:
            yield flag.read_text()
        finally:
            flag.unlink()

    def _failures(self):
        errors = self.page.locator(".jp-OutputArea [data-mime-type='application/vnd.jupyter.stderr']")
        return errors.filter(has_text="Traceback")

    def command(self, name, wait=True):
        """Run one of JupyterLab's commands, such as "notebook:interrupt-kernel"."""
        call = "window.jupyterapp.commands.execute(name)"
        self.page.evaluate(f"async name => {{ {'await' if wait else ''} {call}; }}", name)

    def use_theme(self, scheme):
        """Switch to the "light" or the "dark" theme."""
        self.page.emulate_media(color_scheme=scheme)
        self.page.locator(f"body[data-jp-theme-name='JupyterLab {scheme.title()}']").wait_for(state="attached")
        self.page.locator("#jupyterlab-splash").wait_for(state="detached")

    def start_all(self):
        """Run all cells, without waiting for them."""
        self.command("notebook:run-all-cells", wait=False)

    def wait_until_run(self, index):
        """Wait until a code cell has ended, and check that no cell failed."""
        ended = self.cell(index).locator(".jp-InputPrompt").filter(has_text=re.compile(r"\[\d+\]"))
        ended.or_(self._failures()).first.wait_for()
        assert self._failures().all_inner_texts() == []

    def cell(self, index):
        """Locate a code cell, counting from 0."""
        return self.page.locator(".jp-Notebook .jp-CodeCell").nth(index)

    def output(self, index):
        return self.cell(index).locator(".jp-OutputArea")

    def widget(self, name, index=0):
        """Locate a live widget by its class."""
        return self.page.locator(f"[data-widget='{name}']").nth(index)

    def run(self, index):
        """Run one cell, and wait until it has ended."""
        self.page.evaluate(f"index => {{ ({_PANEL}).content.activeCellIndex = index; }}", index)
        self.page.evaluate(f"{_PANEL}.content.deselectAll()")
        self.command("notebook:run-cell")
        self.wait_until_run(index)

    def save(self):
        """Save the notebook, and give what is then on disk."""
        self.page.evaluate(f"{_PANEL}.context.save()")
        return nbformat.read(self.file, as_version=4)
