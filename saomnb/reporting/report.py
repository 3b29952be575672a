"""Several fits side by side, and the ways to show and write them."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from saomnb.core.errors import DataError
from saomnb.core.html import html_block
from saomnb.reporting.facts import unconverged_models
from saomnb.reporting.rows import ReportRow, report_rows
from saomnb.reporting.spreadsheets import as_csv, as_excel
from saomnb.reporting.table_formats import TextTable, as_html, as_latex, as_markdown, as_text
from saomnb.reporting.typesetting import typeset
from saomnb.results.result import Result
from saomnb.specification.parameters import basic_rates
from saomnb.storage.archive import replacing

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart

FileName = str | os.PathLike[str]

_PAGE = '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n<title>Estimates</title>\n{table}</html>\n'


@dataclass(frozen=True, eq=False, repr=False)
class Report(Result, kind="report"):
    """A table of fits for a paper. `sn.report` makes one.

    Each `to_...` method gives the text, or writes it to a file. `save` picks the format by the file's ending.

    Attributes
    ----------
    table : pandas.DataFrame
        The unrounded figures, with a row for each (variable, term) and a column for each (model, figure). The figures
        are estimate, se, p, lower and upper.
    fixed : pandas.DataFrame
        By term and model: whether the parameter was held fixed.
    facts : pandas.DataFrame
        How each model was fitted, and whether it converged.
    digits : int
        The number of decimals.
    stars : bool
        Whether significance is marked.
    depends_on_seed : pandas.DataFrame or None
        By term and model: whether another seed could put p on the other side of 0.05.

    Examples
    --------
    >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
    >>> sn.report({"Basic": fit}).facts.loc["Converged", "Basic"]
    'yes'
    """

    table: pd.DataFrame
    fixed: pd.DataFrame
    facts: pd.DataFrame
    digits: int = 3
    stars: bool = True
    depends_on_seed: pd.DataFrame | None = None

    def _rows(self) -> list[ReportRow]:
        return report_rows(self.table, self.fixed, self.depends_on_seed)

    def _texts(self) -> TextTable:
        return typeset(self._rows(), self.facts, self.digits, self.stars)

    def __repr__(self) -> str:
        return as_text(self._texts())

    def _repr_html_(self) -> str:
        return html_block([as_html(self._texts())])

    def to_html(self, path: FileName | None = None) -> str | None:
        """Write the table in HTML. A file holds a whole page, which Word opens as a table.

        Parameters
        ----------
        path : str or path, optional
            The file to write.

        Returns
        -------
        str or None
            The text, if no path is given.

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> sn.report(fit).to_html("table.html")
        """
        html = as_html(self._texts())
        if path is not None:
            html = _PAGE.format(table=html)
        return _give_or_write(html, path)

    def to_latex(self, path: FileName | None = None) -> str | None:
        r"""Write the table as a LaTeX tabular that needs no package.

        Parameters
        ----------
        path : str or path, optional
            The file to write.

        Returns
        -------
        str or None
            The text, if no path is given.

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> print(sn.report(fit).to_latex())
        \begin{tabular}...
        \end{tabular}
        """
        return _give_or_write(as_latex(self._texts()), path)

    def to_markdown(self, path: FileName | None = None) -> str | None:
        """Write the table as a Markdown pipe table.

        Parameters
        ----------
        path : str or path, optional
            The file to write.

        Returns
        -------
        str or None
            The text, if no path is given.

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> print(sn.report({"Basic": fit}).to_markdown())
        |  | Basic |
        | :-- | --: |
        | **friend** |  |
        ...
        """
        return _give_or_write(as_markdown(self._texts()), path)

    def to_csv(self, path: FileName | None = None) -> str | None:
        """Write the estimates, standard errors and p-values as CSV, unrounded.

        A name that a spreadsheet would run as a formula gets an apostrophe.

        Parameters
        ----------
        path : str or path, optional
            The file to write.

        Returns
        -------
        str or None
            The text, if no path is given.

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> sn.report({"Basic": fit}).to_csv().splitlines()[0]
        'variable,term,Basic: estimate,Basic: se,Basic: p'
        """
        # Excel takes a file for UTF-8 only if it starts with the signature.
        return _give_or_write(as_csv(self._rows(), self.facts), path, encoding="utf-8-sig")

    def to_excel(self, path: FileName) -> None:
        """Write the estimates, standard errors and p-values to an Excel file, unrounded.

        Parameters
        ----------
        path : str or path
            The file to write.

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> sn.report(fit).to_excel("table.xlsx")
        """
        _write(as_excel(self._rows(), self.facts, self.digits), path)

    def save(self, path: FileName) -> None:
        """Write a file in the format that its name asks for.

        Parameters
        ----------
        path : str or path
            It ends in .html, .tex, .md, .csv or .xlsx; or in .saom, for a file that `sn.load` opens.

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> sn.report(fit).save("table.tex")
        """
        writers: dict[str, Callable[[FileName], str | None]] = {
            ".html": self.to_html,
            ".htm": self.to_html,
            ".tex": self.to_latex,
            ".md": self.to_markdown,
            ".csv": self.to_csv,
            ".xlsx": self.to_excel,
        }
        suffix = Path(str(path)).suffix.lower()
        if suffix in writers:
            writers[suffix](path)
        elif suffix == ".saom":
            super().save(path)
        else:
            raise DataError(f"{path} must end in {', '.join(writers)} or .saom. Word opens the .html file.")

    def plot(self) -> "Chart":
        """Draw the models' estimates with their 95% intervals, term by term. The basic rates are left out.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> sn.report({"Here": fit, "Printed": {"recip": (1.98, 0.31)}}).plot()
        <Chart: Estimates>
        """
        from saomnb.charts.intervals import compared

        by_model = [pd.DataFrame(self.table[model]).assign(model=model) for model in self.facts.columns]
        estimates = pd.concat(by_model).dropna(subset="estimate")
        title = "Estimates"
        if unconverged := unconverged_models(self.facts):
            title += f" (not converged: {', '.join(unconverged)})"
        return compared(estimates[~basic_rates(estimates.index)], title)


def _give_or_write(text: str, path: FileName | None, encoding: str = "utf-8") -> str | None:
    if path is None:
        return text
    _write(text.encode(encoding), path)
    return None


def _write(content: bytes, path: FileName) -> None:
    with replacing(path) as stream:
        stream.write(content)
