"""The cells of xlsx, ods and xls workbooks, as the user sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from ..errors import InputError
from .cells import Cells, HiddenLine, IdleZero, Percent, Row, unguard

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet
    from xlrd.sheet import Sheet

MAX_UNPACKED_BYTES = 500_000_000
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_ODF = "{urn:oasis:names:tc:opendocument:xmlns:%s:1.0}"
_TABLE, _OFFICE, _TEXT = (_ODF % part for part in ("table", "office", "text"))
_REFERENCE = re.compile(r"(?<![\w$])\$?([A-Z]{1,3})(\d+)(?::\$?([A-Z]{1,3})(\d+))?(?![\w(])")
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row [^>]*\bhidden=.(?:1|true)")

Worksheets = dict[str, Iterator[Row]]
Merge = tuple[int, int, int]  # The first and last line of a merged cell, and its column.


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _COMPOUND))


@contextmanager
def worksheets(raw: bytes, source: str) -> Iterator[Worksheets]:
    """Each worksheet's rows by its title. They are parsed as they are taken."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Styles and extensions that openpyxl passes over.
            yield _unpack(raw, source) if raw.startswith(_ZIP) else _xls(raw)
    except InputError:
        raise
    except BaseException as error:  # The libraries pass on whatever their parsers raise.
        # A panic in calamine's Rust is no Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{source} is damaged, locked with a password, or not a workbook ({error})."
        ) from None


def _unpack(raw: bytes, source: str) -> Worksheets:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = MAX_UNPACKED_BYTES // 10**6
            raise InputError(f"{source} unpacks to more than the limit of {limit} MB.")
        if "content.xml" in archive.namelist():
            return _ods(raw, archive.read("content.xml"))
        markup = [archive.read(name) for name in archive.namelist() if "worksheets/" in name]
        hidden = _hidden_rows(archive) if any(map(_HIDDEN_ROW.search, markup)) else {}
    # Formulas and merged cells each cost another pass, which most workbooks do not need.
    formulas = any(re.search(rb"[<:]f[ >/]", part) for part in markup)
    return _xlsx(raw, formulas, any(b"mergeCell" in part for part in markup), hidden)


def _hidden_rows(archive: zipfile.ZipFile) -> dict[str, set[int]]:
    """By worksheet. openpyxl tells them only if it may hold the whole workbook in memory."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): link.get("Target", "").split("xl/")[-1] for link in links}
    hidden: dict[str, set[int]] = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        part = next(parts[value] for key, value in sheet.items() if key.endswith("}id"))
        line, lines = 0, hidden.setdefault(sheet.get("name", ""), set())
        for _, element in ElementTree.iterparse(io.BytesIO(archive.read(f"xl/{part}"))):
            if element.tag.endswith("}row"):
                line = int(element.get("r", line + 1))
                lines.update([line] if element.get("hidden") in ("1", "true") else [])
                element.clear()
    return hidden


def _works_on_nothing(formula: str, line: int, cells: Sequence[object]) -> bool:
    """Whether it refers to cells of its own row, and all of those are empty."""
    from openpyxl.utils import column_index_from_string as number

    inputs = [
        cells[number(left) - 1 : number(right or left)]
        for left, top, right, bottom in _REFERENCE.findall(formula)
        if int(top) == int(bottom or top) == line
    ]
    empty = all(cell in (None, "") for part in inputs for cell in part)
    return bool(inputs) and empty and not re.search(r"!|IF|COUNT", formula)  # Those mean their 0.


@cache
def _shows_percent(number_format: str) -> bool:
    return "%" in _LITERAL.sub("", number_format)


def _shown(value: object, number_format: str | None) -> object:
    if isinstance(value, int | float) and _shows_percent(number_format or ""):
        return Percent.of(value)
    return value


def _filled_down(
    rows: Iterable[Row], merges: Iterable[Merge], hidden: Collection[int]
) -> Iterator[Row]:
    """A merged cell's value stands in each of its rows that holds anything else."""
    waiting = sorted(merges, reverse=True)
    carried: dict[int, tuple[int, object]] = {}
    for line, cells in rows:
        cells = [unguard(cell) or None if isinstance(cell, str) else cell for cell in cells]
        if all(cell is None for cell in cells) and not (waiting and waiting[-1][0] <= line):
            continue
        while waiting and waiting[-1][0] <= line:
            first, last, column = waiting.pop()
            if first == line and column < len(cells):
                carried[column] = last, cells[column]
        for column, (last, value) in carried.items():
            if line <= last:
                cells += [None] * (column + 1 - len(cells))
                cells[column] = value
        yield HiddenLine(line) if line in hidden else line, cells


def _xlsx(raw: bytes, formulas: bool, merged: bool, hidden: dict[str, set[int]]) -> Worksheets:
    from openpyxl import load_workbook
    from python_calamine import CalamineWorkbook

    values = load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    written = load_workbook(io.BytesIO(raw), read_only=True) if formulas else None

    def rows(sheet: "Worksheet") -> Iterator[Row]:
        merges: list[Merge] = []
        if merged:  # openpyxl tells them only if it may hold the whole workbook in memory.
            twin = CalamineWorkbook.from_filelike(io.BytesIO(raw)).get_sheet_by_name(sheet.title)
            ranges = twin.merged_cell_ranges or []
            merges = [(top + 1, bottom + 1, left) for (top, left), (bottom, _) in ranges]
        grid = _xlsx_rows(sheet, written and written[sheet.title])
        yield from _filled_down(grid, merges, hidden.get(sheet.title, ()))

    return {sheet.title: rows(sheet) for sheet in values.worksheets}


def _xlsx_rows(sheet: "Worksheet", formulas: "Worksheet | None") -> Iterator[Row]:
    """A formula that was never calculated comes through as its text, not as an empty cell."""
    sheet.reset_dimensions()  # Some programs write the wrong ones.
    written = None
    if formulas is not None:
        formulas.reset_dimensions()
        written = formulas.iter_rows(values_only=True)
    for line, cells in enumerate(sheet.iter_rows(), 1):
        row = [_shown(cell.value, cell.number_format) for cell in cells]
        for column, formula in enumerate(next(written) if written else ()):
            if row[column] is None and cells[column].data_type != "str":
                row[column] = formula
            elif row[column] == 0 and _works_on_nothing(str(formula), line, row):
                row[column] = IdleZero()
        yield line, row


def _ods(raw: bytes, content: bytes) -> Worksheets:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    tables = ElementTree.fromstring(content).iter(f"{_TABLE}table")

    def rows(title: str, table: ElementTree.Element) -> Iterator[Row]:
        grid: list[Cells] = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        merges = []
        # Calamine passes over percentages, errors and merged cells.
        for row, column, cell in _ods_cells(table, len(grid), len(grid[0]) if grid else 0):
            if cell.get(f"{_OFFICE}value-type") == "percentage":
                grid[row][column] = Percent.of(grid[row][column])
            elif grid[row][column] == "" and cell.get(f"{_TABLE}formula"):
                grid[row][column] = cell.findtext(f"{_TEXT}p")
            formula = re.sub(r"[\[\]]|\.(?=\$?[A-Z])", "", cell.get(f"{_TABLE}formula", ""))
            if grid[row][column] == 0 and _works_on_nothing(formula, row + 1, grid[row]):
                grid[row][column] = IdleZero()
            if span := cell.get(f"{_TABLE}number-rows-spanned"):
                merges.append((row + 1, row + int(span), column))
        lines = _repeated(table.iter(f"{_TABLE}table-row"), "rows", len(grid))
        hidden = {i + 1 for i, e in lines if e.get(f"{_TABLE}visibility", "visible") != "visible"}
        yield from _filled_down(enumerate(grid, 1), merges, hidden)

    titled = {table.get(f"{_TABLE}name", ""): table for table in tables}
    return {title: rows(title, titled[title]) for title in book.sheet_names}


def _repeated(
    elements: Iterable[ElementTree.Element], kind: str, most: int
) -> Iterator[tuple[int, ElementTree.Element]]:
    counted = ((e, int(e.get(f"{_TABLE}number-{kind}-repeated", 1))) for e in elements)
    return zip(range(most), (e for e, count in counted for _ in range(count)), strict=False)


def _ods_cells(
    table: ElementTree.Element, height: int, width: int
) -> Iterator[tuple[int, int, ElementTree.Element]]:
    for row, cells in _repeated(table.iter(f"{_TABLE}table-row"), "rows", height):
        for column, cell in _repeated(cells, "columns", width):
            yield row, column, cell


def _xls(raw: bytes) -> Worksheets:
    import xlrd  # Unlike calamine, it tells number formats and errors.

    book = xlrd.open_workbook(
        file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _shown(cell.value, style and style.format_str)

    def rows(sheet: "Sheet") -> Iterator[Row]:
        merges = [(top + 1, end, left) for top, end, left, _ in sheet.merged_cells]
        grid = ([value(cell) for cell in cells] for cells in sheet.get_rows())
        hidden = {row + 1 for row, facts in sheet.rowinfo_map.items() if facts.hidden}
        return _filled_down(enumerate(grid, 1), merges, hidden)

    return {sheet.name: rows(sheet) for sheet in book.sheets()}
