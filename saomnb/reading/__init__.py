"""Reading a study's own files. `read_panel` and `File` are public; `preview` and `guess_arguments` serve the loader.

The way of one file, from its bytes to a `Panel`, has five steps, each with a folder:

1. `formats` turns what the user named into a `FilePart` for each file, sheet or R object. When a part is used, its
   format is told from its bytes, and it is parsed into one of the two `contents`: a `Grid` of cells that have no
   meaning yet, or the `RawTies` of a graph.
2. `tables` finds the table in a grid, below any title and with or without a header. The result, a `FoundTable`, has a
   shape: a matrix, an edge list or a nomination table.
3. `actors` reads a table with a row per actor as a `Sheet`, whose columns become behaviors and covariates. The IDs
   that all the parts mention settle the `Roster`: who the actors are, and in what order.
4. `ties` reads a table of ties into `RawTies` for each `Wave`, and sorts the waves by time. Once there is a roster, it
   recodes their values, marks who did not answer, and packs them into a `Network`.
5. `study` drives these steps for all the sources of one call, and builds the panel. It also guesses what each file is.

Every step follows the user's choices in `FilePart.options`, a `File`. Where there is none, it guesses, and writes the
guess in the `ReadingLog` with the argument that overrides it; a doubtful guess is a warning too. Memory is checked
against `limits` before it is taken.

A new format is a module in `formats` that gives a grid, raw ties or inner parts, and a test of its first bytes in
`formats.detection`. A check of the finished panel belongs in `study`, and reports through `ReadingLog.note`.
"""

from saomnb.reading.file import File
from saomnb.reading.study.previews import Preview, guess_arguments, preview
from saomnb.reading.study.read import read_panel

__all__ = ["File", "Preview", "guess_arguments", "preview", "read_panel"]
