"""Find the table in a CSV file, a workbook or a DataFrame."""

import itertools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from .. import _checks
from .._files import FilePath
from .._text import fold
from ..errors import InputError
from .cards import ABOUT, CARDS, read_cards, read_signature
from .cells import HiddenLine, unguard
from .decode import decode
from .delimited import table_in_text
from .grid import assemble, check_size, filled_rows, find_header, no_header
from .header import Header, Wanted
from .spreadsheets import Worksheets, is_workbook, worksheets
from .table import RawTable

MAX_BYTES = 50_000_000

Source: TypeAlias = pd.DataFrame | FilePath


def read_table(
    source: Source,
    required: Sequence[Wanted],
    expected: Sequence[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    prefer: str = "",
) -> RawTable:
    """The header is the row that has all the ``required`` names; any title above is skipped.

    ``expected`` is other text that the file should hold. Where several worksheets have such a
    table, the one titled ``prefer`` is meant.
    """
    if decimal is not None:
        _checks.choice("decimal", decimal, (".", ","))
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source, required)
    elif isinstance(source, str | os.PathLike):
        name, raw = os.fspath(source), read_bytes(source)
        if is_workbook(raw):
            with worksheets(raw, name) as sheets:
                table = table_in_workbook(sheets, name, required, prefer)
        else:
            text = decode(raw, name, encoding, [*_every_name(required), *expected])
            table = table_in_text(text, name, required)
    else:
        allowed = "a DataFrame, or the path of a CSV file or a workbook"
        raise _checks.refusal("The table", allowed, source)
    table.decimal = decimal
    return table


def read_bytes(path: FilePath) -> bytes:
    try:
        with Path(path).open("rb") as handle:
            raw = handle.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB.")
    return raw


def _every_name(required: Sequence[Wanted]) -> list[str]:
    return [name for item in required for name in ([item] if isinstance(item, str) else item)]


def _from_frame(frame: pd.DataFrame, required: Sequence[Wanted]) -> RawTable:
    check_size("The table", *frame.shape)
    if frame.index.name in _every_name(required) and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    header = Header([unguard(str(name)) for name in frame.columns])
    if not all(map(header.has, required)):
        raise no_header("The table", required, frame.columns)
    cells = frame.to_numpy(dtype=object, copy=True)
    cells[pd.isna(cells)] = None
    table = assemble("The table", header, filled_rows(enumerate(cells.tolist(), 1), "The table"))
    for column, kind in enumerate(frame.dtypes):
        if isinstance(kind, pd.CategoricalDtype):
            table.categories[column] = kind.categories.tolist()
    return table


def table_in_workbook(
    sheets: Worksheets, source: str, required: Sequence[Wanted], prefer: str = ""
) -> RawTable:
    tables: dict[str, RawTable] = {}
    first: list[object] = []
    for title in sorted(sheets, key=lambda title: title in (ABOUT, CARDS)):
        if tables and title in (ABOUT, CARDS):
            break  # A run sheet's own pages name its columns too.
        rows = filled_rows(sheets[title], f"{source} [{title}]")
        start = list(itertools.islice(rows, 1))
        first = first or [cell for _, cells in start for cell in cells if cell is not None]
        rows = itertools.chain(start, rows)
        if header := find_header(rows, required):
            tables[title] = assemble(source, header, rows)
    if not tables:
        raise no_header(source, required, first)
    meant = [title for title in tables if fold(title) == fold(prefer)] or list(tables)
    if len(meant) > 1:
        titles = _checks.listing(map(repr, tables))
        raise InputError(f"{source} has the table on several worksheets ({titles}). Keep one.")
    table = tables[meant[0]]
    if len(tables) > 1:
        table.remarks.append(f"only the worksheet {meant[0]!r} was read")
    if hidden := [line for line in table.lines if isinstance(line, HiddenLine)]:
        table.remarks.append(
            f"row {_checks.listing(hidden)} of the worksheet {meant[0]!r} is hidden or filtered "
            "out, but was read like the others"
        )
    if ABOUT in sheets and ABOUT not in tables:
        table.signature = read_signature(sheets[ABOUT])
    if CARDS in sheets and CARDS not in tables:
        read_cards(sheets[CARDS], table)
    return table
