"""A table of texts, written as HTML, LaTeX or Markdown. Whatever is in a cell stays text."""

import re
from dataclasses import dataclass
from html import escape

_LATEX = {it: f"\\{it}" for it in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


@dataclass(frozen=True)
class Cell:
    number: str = ""
    marks: str = ""  # the stars, and any doubt about them
    se: str = ""

    def __str__(self) -> str:
        return f"{self.number}{self.marks} {self.se}".strip()


@dataclass(frozen=True)
class Layout:
    models: list[str]
    sections: dict[str, list[tuple[str, list[Cell]]]]  # by dependent variable: a label and a cell for each model
    facts: list[tuple[str, list[str]]]
    notes: list[str]  # a line each

    def texts(self) -> list[tuple[str, list[str] | None]]:
        """The rows below the heading; None stands for the cells of a section's title."""
        lines: list[tuple[str, list[str] | None]] = []
        for variable, rows in self.sections.items():
            lines += [(variable, None), *((label, [str(it) for it in cells]) for label, cells in rows)]
        return [*lines, *self.facts]


def _one_line(text: str) -> str:
    return " ".join(text.split())


def as_html(layout: Layout) -> str:
    def cell(text: str, align: str, tag: str = "td", span: int = 1, style: str = "") -> str:
        return f'<{tag} colspan="{span}" style="text-align:{align};padding:.15em .5em;{style}">{text}</{tag}>'

    rule, width = "border-top:1px solid", 1 + 2 * len(layout.models)
    head = cell("", "left", "th") + "".join(cell(escape(it), "center", "th", 2) for it in layout.models)
    room = max((len(it.marks) for rows in layout.sections.values() for _, cells in rows for it in cells), default=0)
    # Unused stars keep their room, so that the decimal points line up.
    star_style = f"display:inline-block;width:{room / 2}em;text-align:left"
    body = []
    for variable, rows in layout.sections.items():
        body.append(cell(escape(variable), "left", "th", width, rule))
        for label, cells in rows:
            padded = [f'{it.number}<span style="{star_style}">{it.marks}</span>' for it in cells]
            pairs = [
                cell(number, "right") + cell(it.se, "left", style="padding-right:1.5em")
                for number, it in zip(padded, cells, strict=True)
            ]
            body.append(cell(escape(label), "left") + "".join(pairs))
    for at, (label, facts) in enumerate(layout.facts):
        style = "" if at else rule
        texts = [cell(escape(it), "center", span=2, style=style) for it in facts]
        body.append(cell(escape(label), "left", style=style) + "".join(texts))
    rows_html = "\n".join(f"<tr>{it}</tr>" for it in body)
    return (
        '<table style="border-collapse:collapse;border-top:2px solid;border-bottom:2px solid;white-space:nowrap;'
        f'font-variant-numeric:tabular-nums">\n<thead><tr>{head}</tr></thead>\n<tbody>\n{rows_html}\n</tbody>\n</table>\n'
        f'<p style="font-size:smaller">{"<br>".join(map(escape, layout.notes))}</p>\n'
    )


def as_latex(layout: Layout) -> str:
    """A tabular that needs no package."""

    def text(raw: str) -> str:
        return "".join(_LATEX.get(it, it) for it in _one_line(raw))

    def spanning(cells: list[str]) -> list[str]:
        return [rf"\multicolumn{{2}}{{c}}{{{text(it)}}}" for it in cells]

    def pair(cell: Cell) -> str:
        marks = rf"\rlap{{$^{{{cell.marks}}}$}}" if cell.marks else ""
        number = re.sub(r"e([+-]\d+)", lambda it: rf"\times 10^{{{int(it[1])}}}", cell.number)
        return f"${number}${marks} & {cell.se}" if number else " & "

    def row(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    width, columns = 1 + 2 * len(layout.models), r" r@{\hspace{1.5em}}l" * len(layout.models)
    lines = [rf"\begin{{tabular}}{{l{columns}}}", r"\hline", row(["", *spanning(layout.models)])]
    for variable, rows in layout.sections.items():
        lines += [r"\hline", row([rf"\multicolumn{{{width}}}{{l}}{{\textit{{{text(variable)}}}}}"])]
        lines += [row([text(label), *map(pair, cells)]) for label, cells in rows]
    lines += [r"\hline", *(row([text(label), *spanning(facts)]) for label, facts in layout.facts), r"\hline"]
    lines += [row([rf"\multicolumn{{{width}}}{{l}}{{\footnotesize {text(note)}}}"]) for note in layout.notes]
    return "\n".join([*lines, r"\end{tabular}", ""])


def as_markdown(layout: Layout) -> str:
    def text(raw: str) -> str:
        return re.sub(r"([\\`*_\[\]|~$])", r"\\\1", escape(_one_line(raw), quote=False))

    blank = [""] * len(layout.models)
    rows = [["", *map(text, layout.models)], [":--", *["--:"] * len(blank)]]
    rows += [
        [f"**{text(it)}**", *blank] if cells is None else [text(it), *map(text, cells)] for it, cells in layout.texts()
    ]
    return "\n".join([*(f"| {' | '.join(row)} |" for row in rows), "", *map(text, layout.notes), ""])


def as_text(layout: Layout) -> str:
    blank = [""] * len(layout.models)
    rows = [
        ["", *layout.models],
        *([it, *blank] if cells is None else [f"  {it}", *cells] for it, cells in layout.texts()),
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["   ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip() for first, *rest in rows]
    return "\n".join([*lines, *layout.notes])
