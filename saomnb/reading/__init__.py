"""Reading a study's own files. `read_panel` and `File` are public; `preview` and `guess_arguments` serve the loader."""

from saomnb.reading.file import File
from saomnb.reading.panel import read_panel
from saomnb.reading.roles import Preview, guess_arguments, preview

__all__ = ["File", "Preview", "guess_arguments", "preview", "read_panel"]
