"""Reading a study's own files. `read_panel` and `File` are public; `preview` and `guess_arguments` serve the loader."""

from saomnb.reading.file import File
from saomnb.reading.study.previews import Preview, guess_arguments, preview
from saomnb.reading.study.read import read_panel

__all__ = ["File", "Preview", "guess_arguments", "preview", "read_panel"]
