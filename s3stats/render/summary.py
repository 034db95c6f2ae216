"""Tidy tables with numbered notes, rendered as text, Markdown, LaTeX, HTML or CSV."""

import html
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..tabular.write import csv_text, frame_rows
from . import markup
from .words import show

_PAGE, _NOTE_WIDTH, _LATEX_PAGE, _LONGEST_CELL = 110, 88, 84, 44


def _show_column(name: str, column: pd.Series) -> list[str]:
    """Floats of like size share their decimals, so that the points line up."""
    if column.dtype.kind != "f":
        return ["" if value is pd.NA else show(value, 6) for value in column]
    if name == "p-value":
        return ["<0.001" if v < 0.001 else "" if math.isnan(v) else f"{v:.3f}" for v in column]
    finite = column[np.isfinite(column)]
    largest = finite.abs().max()
    if not 1e-3 <= largest < 1e7 or (finite == finite.round()).all():
        return [show(value) for value in column]
    decimals = max(2 if largest < 1000 else 0, 3 - math.floor(math.log10(largest)))
    while decimals > 2 and (finite.round(decimals - 1) == finite).all():
        decimals -= 1
    return [
        f"{round(v, decimals) + 0.0:.{decimals}f}" if math.isfinite(v) else show(v) for v in column
    ]


@dataclass(frozen=True)
class Table:
    title: str
    frame: pd.DataFrame
    headed: bool = True
    in_title: Sequence[str] = ()  # Columns with one value, which the title states.

    @classmethod
    def of_facts(cls, title: str, facts: Mapping[str, object]) -> "Table":
        rows = [(name, show(value)) for name, value in facts.items()]
        return cls(title, pd.DataFrame(rows, columns=["item", "value"]), headed=False)

    def columns(self) -> list["_Column"]:
        columns = []
        for name, column in self.frame.drop(columns=list(self.in_title)).items():
            worded = column.dtype.kind not in "fiu" and all(
                isinstance(value, str) for value in column.dropna()
            )
            cells = _show_column(str(name), column)
            columns.append(_Column([str(name), *cells] if self.headed else cells, worded))
        return columns


@dataclass(frozen=True)
class _Column:
    cells: list[str]
    left: bool

    @property
    def width(self) -> int:
        return max(map(markup.width, self.cells), default=0)


def _pages(columns: list[_Column], page: int, cap: int) -> Iterator[list[_Column]]:
    """Split a wide table by columns, repeating the first."""
    shown = columns[:1]
    for column in columns[1:]:
        if len(shown) > 1 and sum(min(c.width, cap) + 2 for c in [*shown, column]) > page + 2:
            yield shown
            shown = columns[:1]
        shown = [*shown, column]
    yield shown


def _rows(columns: list[_Column]) -> list[tuple[str, ...]]:
    return list(zip(*(column.cells for column in columns), strict=True))


@dataclass(frozen=True, repr=False)
class Summary:
    """Prints as text, and renders in notebooks."""

    title: str
    tables: Sequence[Table]
    notes: Sequence[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()

    def as_text(self) -> str:
        lines = [self.title, "=" * markup.width(self.title)]
        for table in self.tables:
            for part, columns in enumerate(_pages(table.columns(), _PAGE, _PAGE)):
                body = [self._text_row(row, columns) for row in _rows(columns)]
                if table.headed:
                    body.insert(1, "-" * max(map(markup.width, body)))
                if table.title:
                    lines += ["", f"{table.title} (continued)" if part else table.title]
                lines += body
        if self.notes:
            lines += ["", "Notes"]
        for number, note in enumerate(self.notes, 1):
            lines += textwrap.wrap(f"[{number}] {note}", _NOTE_WIDTH, subsequent_indent="    ")
        return "\n".join(lines)

    @staticmethod
    def _text_row(row: Sequence[str], columns: list[_Column]) -> str:
        gaps = (" " * (c.width - markup.width(cell)) for cell, c in zip(row, columns, strict=True))
        parts = zip(row, gaps, columns, strict=True)
        return "  ".join(cell + gap if c.left else gap + cell for cell, gap, c in parts).rstrip()

    def as_markdown(self) -> str:
        lines = [f"## {markup.markdown(self.title)}", ""]
        for table in self.tables:
            columns = table.columns()
            rows = [[markup.markdown(cell) for cell in row] for row in _rows(columns)]
            rows[:0] = [] if table.headed else [[" "] * len(columns)]
            rows.insert(1, [":--" if column.left else "--:" for column in columns])
            if table.title:
                lines += [f"### {markup.markdown(table.title)}", ""]
            lines += [*("| " + " | ".join(row) + " |" for row in rows), ""]
        lines += [f"{i}. {markup.markdown(note)}" for i, note in enumerate(self.notes, 1)]
        return "\n".join(lines).rstrip() + "\n"

    def as_latex(self) -> str:
        """Needs booktabs. Scripts other than Latin and Greek need LuaLaTeX or XeLaTeX."""
        lines = [rf"\noindent\textbf{{{markup.latex(self.title)}}}\par"]
        for table in self.tables:
            for columns in _pages(table.columns(), _LATEX_PAGE, _LONGEST_CELL):
                lines += [r"\medskip\noindent\begin{minipage}{\linewidth}\small"]
                if table.title:
                    lines.append(rf"\textit{{{markup.latex(table.title)}}}\par\smallskip")
                lines += [*self._latex_tabular(columns, table.headed), r"\end{minipage}\par"]
        if self.notes:
            items = [rf"\item{{}} {markup.latex(note)}" for note in self.notes]
            lines += [r"\begin{enumerate}\small", *items, r"\end{enumerate}"]
        return "\n".join(lines) + "\n"

    @staticmethod
    def _latex_tabular(columns: list[_Column], headed: bool) -> list[str]:
        def cell(text: str, column: _Column) -> str:
            return markup.latex(text if column.left or text[:1] != "-" else "−" + text[1:])

        wrapped = r"p{0.5\linewidth}"
        layout = "".join(
            wrapped if c.width > _LONGEST_CELL else "l" if c.left else "r" for c in columns
        )
        body = [" & ".join(map(cell, row, columns)) + r" \\" for row in _rows(columns)]
        if headed:
            body.insert(1, r"\midrule")
        return [
            rf"\begin{{tabular}}{{{layout}}}",
            r"\toprule",
            *body,
            r"\bottomrule",
            r"\end{tabular}",
        ]

    def as_html(self) -> str:
        """The class names stop MathJax from reading dollar signs in a notebook."""
        parts = ['<div class="s3stats tex2jax_ignore mathjax_ignore">']
        if self.title:
            parts.append(f"<h3>{html.escape(self.title)}</h3>")
        for table in self.tables:
            columns = table.columns()
            if table.title:
                parts.append(f"<h4>{html.escape(table.title)}</h4>")
            parts.append('<div style="overflow-x:auto"><table>')
            for number, row in enumerate(_rows(columns)):
                tag = "th" if table.headed and number == 0 else "td"
                cells = (
                    f'<{tag} style="text-align:{"left" if c.left else "right"}">'
                    f"{html.escape(text)}</{tag}>"
                    for text, c in zip(row, columns, strict=True)
                )
                parts.append(f"<tr>{''.join(cells)}</tr>")
            parts.append("</table></div>")
        if self.notes:
            parts += ["<ol>", *(f"<li>{html.escape(note)}</li>" for note in self.notes), "</ol>"]
        return "\n".join([*parts, "</div>"])

    def as_csv(self) -> str:
        """At full precision. One table comes out bare; several get titles, and the notes."""
        if len(self.tables) == 1:
            return csv_text(frame_rows(self.tables[0].frame))
        rows: list[list[object]] = [[self.title]]
        for table in self.tables:
            rows += [[], [table.title], *frame_rows(table.frame)[not table.headed :]]
        return csv_text([*rows, [], *([i, note] for i, note in enumerate(self.notes, 1))])
