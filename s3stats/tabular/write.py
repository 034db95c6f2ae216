"""Tables as CSV or xlsx, with the user's text never taken for a formula."""

import csv
import io
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from .._files import write_atomically
from ..errors import InputError
from .table import as_text, guard


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, str):
            return guard(value)
        return "" if pd.isna(value) else as_text(value)

    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return out.getvalue()


def frame_rows(frame: pd.DataFrame) -> list[list[Any]]:
    return [list(frame.columns), *frame.to_numpy(dtype=object).tolist()]


def write_table(
    frame: pd.DataFrame,
    path: str | os.PathLike[str],
    units: Mapping[str, str] | None = None,
    fill_in: str | None = None,
    about: Sequence[Sequence[Any]] = (),
) -> None:
    """A workbook also shows ``units``, marks the column to ``fill_in``, and has an About sheet."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        content = _workbook(frame, units or {}, fill_in, about)
    elif suffix in (".xls", ".xlsm", ".ods", ".json"):
        raise InputError(f"{path}: tables are written as .csv or .xlsx, not as {suffix}.")
    else:
        text = csv_text(frame_rows(frame))
        content = text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark.
    write_atomically(path, content)


def _workbook(
    frame: pd.DataFrame,
    units: Mapping[str, str],
    fill_in: str | None,
    about: Sequence[Sequence[Any]],
) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

    book = Workbook()
    sheet = book.active
    sheet.title = "Runs"
    _fill(sheet, frame_rows(frame))
    for name, (head, *cells) in zip(frame.columns, sheet.iter_cols(), strict=True):
        head.font, head.alignment = Font(bold=True), Alignment(horizontal="center", wrap_text=True)
        head.fill = PatternFill("solid", start_color="F0C419" if name == fill_in else "D9E2EC")
        for cell in cells:
            if name in units:  # Shown beside the number, which stays a number.
                cell.number_format = 'General" ' + units[name].replace('"', '"\\""') + '"'
            if name == fill_in:
                cell.fill = PatternFill("solid", start_color="FFF8D6")
                cell.border = Border(*[Side("thin", color="999999")] * 4)
        longest = max(len(as_text(cell.value)) for cell in (head, *cells))
        width = longest + len(units.get(name, "")) + 3
        sheet.column_dimensions[head.column_letter].width = min(
            max(width, 14 * (name == fill_in)), 40
        )
    sheet.freeze_panes, sheet.print_title_rows = "B2", "1:1"
    if about:
        notes = book.create_sheet("About")
        _fill(notes, about)
        notes.column_dimensions["A"].width = 30
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _fill(sheet: Any, rows: Iterable[Iterable[Any]]) -> None:
    for r, row in enumerate(rows, 1):
        for c, value in enumerate(row, 1):
            cell = sheet.cell(r, c, None if pd.isna(value) or value == "" else value)
            if isinstance(value, str) and value:
                if value.startswith("'"):
                    cell.value = guard(value)
                cell.data_type, cell.quotePrefix = "s", guard(value) != value
