"""Recognising an untouched run sheet from version 0.1.0, which did not seal its workbooks."""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Sequence
from itertools import zip_longest

import pandas as pd
from openpyxl import load_workbook
from openpyxl.cell import Cell
from openpyxl.worksheet.worksheet import Worksheet

from ..experiment.experiment import Experiment
from ..tabular.cells import unguard
from ..tabular.write import frame_rows

_PARTS = re.compile(
    r"docProps/(app|core)\.xml|xl/(theme/theme1|worksheets/sheet[12]|sharedStrings|styles|workbook)"
    r"\.xml|_rels/\.rels|xl/_rels/workbook\.xml\.rels|\[Content_Types\]\.xml"
)
_FILLS = ("00000000", "00F0C419", "00D9E2EC", "00FFF8D6")


def is_untouched(content: bytes, sheets: Iterable[pd.DataFrame], experiment: Experiment) -> bool:
    """Whether it holds one of these blank sheets, with no mark, comment or picture added."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
    if "xl/workbook.xml" not in names or not all(map(_PARTS.fullmatch, names)):
        return False
    book = load_workbook(io.BytesIO(content))
    return (
        book.sheetnames == ["Runs", "About"]
        and not book.properties.lastModifiedBy
        and all(_unmarked(cell) for page in book for row in page for cell in row)
        and _holds(book["About"], _about(experiment))
        and any(_holds(book["Runs"], frame_rows(sheet)) for sheet in sheets)
    )


def _about(experiment: Experiment) -> list[list[object]]:
    return [
        ["Make the runs in the order given: it is random on purpose."],
        [f"Enter each result in the yellow column, {experiment.response_names[0]}."],
        ["Leave it blank if it is not measured yet. Write failed if the run failed."],
        ["If a setting could not be held, overwrite it with the one used."],
        ["You may add columns for notes."],
        [],
        ["Factor", "From", "To", "Unit"],
        *([f.name, *(f.levels or (f.low, f.high)), f.unit] for f in experiment.space),
    ]


def _unmarked(cell: Cell) -> bool:
    font = cell.font
    coloured = font.color is not None and font.color.type != "theme"
    marked = coloured or font.italic or font.strike or font.underline or (font.b and cell.row > 1)
    return not marked and cell.fill.start_color.rgb in _FILLS


def _holds(page: Worksheet, rows: Sequence[Sequence[object]]) -> bool:
    lines = zip_longest(page.values, rows, fillvalue=())
    return all(_same(*cells) for found, row in lines for cells in zip_longest(found, row))


def _same(found: object, written: object) -> bool:
    if isinstance(found, int | float) and isinstance(written, int | float):
        return math.isclose(found, written, rel_tol=1e-15)  # A workbook keeps 16 digits.
    if isinstance(found, str):
        return unguard(found) == written
    return found is None and bool(pd.isna(written))
