"""Making workbooks that print well, with the user's text never taken for a formula."""

import hashlib
import io
import re
import zipfile
from collections.abc import Iterable, Sequence

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.worksheet import Worksheet

from .cells import as_text, guard

BOLD = Font(name="Calibri", size=11, bold=True)
HEADING = PatternFill("solid", start_color="D9E2EC")
LINE = Side("thin", color="999999")
BOX = Border(LINE, LINE, LINE, LINE)
_ILLEGAL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # In XML.
_SEAL = b"s3stats "


def put(sheet: Worksheet, row: int, column: int, value: object) -> Cell:
    if not isinstance(value, str):
        return sheet.cell(row, column, None if pd.isna(value) else value)
    text = _ILLEGAL.sub(" ", value)
    cell = sheet.cell(row, column, guard(text) if text.startswith("'") else text or None)
    if text:
        cell.data_type, cell.quotePrefix = "s", guard(text) != text
    return cell


def fill(sheet: Worksheet, rows: Iterable[Iterable[object]], first: int = 1) -> None:
    for row, values in enumerate(rows, first):
        for column, value in enumerate(values, 1):
            put(sheet, row, column, value)


def new_workbook(title: str, rows: Sequence[Sequence[object]]) -> Workbook:
    book = Workbook()
    book.active.title = title
    lay_out_table(book.active, rows)
    return book


def lay_out_table(sheet: Worksheet, rows: Sequence[Sequence[object]]) -> None:
    """The first row is a header, which stays in view and is printed on every page."""
    fill(sheet, rows)
    for head, values in zip(sheet[1], zip(*rows, strict=True), strict=True):
        head.font, head.fill = BOLD, HEADING
        head.alignment = Alignment(horizontal="center", vertical="center", wrap_text=True)
        longest = max(len(as_text(value)) for value in values)
        sheet.column_dimensions[head.column_letter].width = min(longest + 3, 40)
    sheet.freeze_panes, sheet.print_title_rows = "B2", "1:1"
    print_one_page_wide(sheet)


def print_one_page_wide(sheet: Worksheet) -> None:
    sheet.page_setup.orientation = "landscape"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, 0
    sheet.page_margins = PageMargins(0.4, 0.4, 0.7, 0.6, header=0.3, footer=0.3)
    sheet.oddFooter.right.text = "&F, page &P of &N"
    sheet.HeaderFooter.scaleWithDoc = False


def saved(book: Workbook) -> bytes:
    """The file, sealed with a digest of its parts in the archive's comment."""
    out = io.BytesIO()
    book.save(out)
    with zipfile.ZipFile(out, "a") as archive:
        archive.comment = _seal(archive)
    return out.getvalue()


def is_as_saved(content: bytes) -> bool:
    """Whether ``saved`` made this file, and no program has written to it since."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return archive.comment == _seal(archive)
    except zipfile.BadZipFile:
        return False


def _seal(archive: zipfile.ZipFile) -> bytes:
    parts = [(item.filename, item.file_size, item.CRC) for item in archive.infolist()]
    return _SEAL + hashlib.sha256(repr(parts).encode()).hexdigest().encode()
