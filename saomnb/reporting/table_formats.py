"""A table of texts, written as HTML, LaTeX, Markdown or plain text. Whatever is in a cell stays text."""

import re
from dataclasses import dataclass
from html import escape


@dataclass(frozen=True)
class Cell:
    """One term in one model, as in 1.98*** (0.31)."""

    number: str = ""
    marks: str = ""  # the stars, and any doubt about them
    se: str = ""

    def __str__(self) -> str:
        return f"{self.number}{self.marks} {self.se}".strip()


@dataclass(frozen=True)
class TextTable:
    """All that a report's table says, in no format yet."""

    models: list[str]
    sections: dict[str, list[tuple[str, list[Cell]]]]  # by dependent variable: a label and a cell for each model
    facts: list[tuple[str, list[str]]]  # a label and a text for each model
    notes: list[str]  # a line each

    @property
    def n_columns(self) -> int:
        """In HTML and LaTeX, where a number and its standard error have a column each."""
        return 1 + 2 * len(self.models)


def _one_line(text: str) -> str:
    return " ".join(text.split())


# HTML

_RULE_ABOVE = "border-top:1px solid"
_TABLE_STYLE = (
    "border-collapse:collapse;border-top:2px solid;border-bottom:2px solid;white-space:nowrap;"
    "font-variant-numeric:tabular-nums"
)


def as_html(table: TextTable) -> str:
    head = _html_cell("", "left", "th")
    head += "".join(_html_cell(escape(model), "center", "th", span=2) for model in table.models)
    body = "\n".join(f"<tr>{row}</tr>" for row in [*_html_sections(table), *_html_facts(table)])
    notes = "<br>".join(map(escape, table.notes))
    return (
        f'<table style="{_TABLE_STYLE}">\n<thead><tr>{head}</tr></thead>\n<tbody>\n{body}\n</tbody>\n</table>\n'
        f'<p style="font-size:smaller">{notes}</p>\n'
    )


def _html_cell(html: str, align: str, tag: str = "td", span: int = 1, style: str = "") -> str:
    return f'<{tag} colspan="{span}" style="text-align:{align};padding:.15em .5em;{style}">{html}</{tag}>'


def _html_sections(table: TextTable) -> list[str]:
    # Unused stars keep their room, so that the decimal points line up.
    marks_style = f"display:inline-block;width:{_most_marks(table) / 2}em;text-align:left"
    rows = []
    for variable, terms in table.sections.items():
        rows.append(_html_cell(escape(variable), "left", "th", table.n_columns, _RULE_ABOVE))
        for label, cells in terms:
            row = _html_cell(escape(label), "left")
            for cell in cells:
                row += _html_cell(f'{cell.number}<span style="{marks_style}">{cell.marks}</span>', "right")
                row += _html_cell(cell.se, "left", style="padding-right:1.5em")
            rows.append(row)
    return rows


def _most_marks(table: TextTable) -> int:
    counts = [0]
    for terms in table.sections.values():
        for _, cells in terms:
            counts += [len(cell.marks) for cell in cells]
    return max(counts)


def _html_facts(table: TextTable) -> list[str]:
    rows = []
    for position, (label, texts) in enumerate(table.facts):
        style = _RULE_ABOVE if position == 0 else ""
        cells = [_html_cell(escape(text), "center", span=2, style=style) for text in texts]
        rows.append(_html_cell(escape(label), "left", style=style) + "".join(cells))
    return rows


# LaTeX

_LATEX_ESCAPES = {character: f"\\{character}" for character in "&%$#_{}"} | {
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


def as_latex(table: TextTable) -> str:
    """A tabular that needs no package."""

    def across(latex: str) -> str:
        return _latex_row([rf"\multicolumn{{{table.n_columns}}}{{l}}{{{latex}}}"])

    columns = "l" + r" r@{\hspace{1.5em}}l" * len(table.models)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", _latex_text_row("", table.models)]
    for variable, terms in table.sections.items():
        lines += [r"\hline", across(rf"\textit{{{_latex_text(variable)}}}")]
        lines += [_latex_row([_latex_text(label), *map(_latex_pair, cells)]) for label, cells in terms]
    lines.append(r"\hline")
    lines += [_latex_text_row(label, texts) for label, texts in table.facts]
    lines.append(r"\hline")
    lines += [across(rf"\footnotesize {_latex_text(note)}") for note in table.notes]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _latex_text(text: str) -> str:
    return "".join(_LATEX_ESCAPES.get(character, character) for character in _one_line(text))


def _latex_row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _latex_text_row(label: str, texts: list[str]) -> str:
    """With a text across the two columns of each model."""
    cells = [rf"\multicolumn{{2}}{{c}}{{{_latex_text(text)}}}" for text in texts]
    return _latex_row([_latex_text(label), *cells])


def _latex_pair(cell: Cell) -> str:
    if not cell.number:
        return " & "
    number = re.sub(r"e([+-]\d+)", lambda exponent: rf"\times 10^{{{int(exponent[1])}}}", cell.number)
    marks = rf"\rlap{{$^{{{cell.marks}}}$}}" if cell.marks else ""
    return f"${number}${marks} & {cell.se}"


# Markdown and plain text


def as_markdown(table: TextTable) -> str:
    def escaped(label: str, cells: list[Cell] | list[str]) -> list[str]:
        return [_markdown_text(str(text)) for text in (label, *cells)]

    n_models = len(table.models)
    rows = [escaped("", table.models), [":--"] + ["--:"] * n_models]
    for variable, terms in table.sections.items():
        rows.append([f"**{_markdown_text(variable)}**"] + [""] * n_models)
        rows += [escaped(label, cells) for label, cells in terms]
    rows += [escaped(label, texts) for label, texts in table.facts]
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([*lines, "", *map(_markdown_text, table.notes), ""])


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]|~$])", r"\\\1", escape(_one_line(text), quote=False))


def as_text(table: TextTable) -> str:
    rows = [["", *table.models]]
    for variable, terms in table.sections.items():
        rows.append([variable] + [""] * len(table.models))
        rows += [[f"  {label}", *map(str, cells)] for label, cells in terms]
    rows += [[f"  {label}", *texts] for label, texts in table.facts]

    label_width, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = []
    for label, *texts in rows:
        padded = [label.ljust(label_width), *map(str.rjust, texts, widths)]
        lines.append("   ".join(padded).rstrip())
    return "\n".join([*lines, *table.notes])
