"""Find the table in a CSV file, a workbook or a DataFrame."""

import csv
import io
import itertools
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from .. import _checks
from .._files import FilePath
from ..errors import InputError
from .decode import decode
from .table import Header, Table, as_text, unguard

MAX_BYTES, MAX_UNPACKED_BYTES = 50_000_000, 500_000_000
MAX_ROWS, MAX_COLUMNS = 100_000, 16_384
_HEADER_WITHIN = 50  # Rows that are not empty.
_DELIMITERS = ",;\t| "

Source: TypeAlias = pd.DataFrame | FilePath
Rows = Iterable[tuple[int, list[Any]]]


def read_table(
    source: Source,
    required: Sequence[str],
    expected: Sequence[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """The header is the row that has all the ``required`` names; any title above is skipped.

    ``expected`` is other text that the file should hold.
    """
    if decimal is not None:
        _checks.choice("decimal", decimal, (".", ","))
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source, required)
    elif isinstance(source, str | os.PathLike):
        name, raw = os.fspath(source), _read_bytes(Path(source))
        if raw.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{name} is an old .xls or a locked workbook. Save it as plain xlsx.")
        if raw.startswith(b"PK\x03\x04"):
            table = _from_workbook(raw, name, required)
        else:
            table = _from_text(decode(raw, name, encoding, [*required, *expected]), name, required)
    else:
        raise _checks.refusal("The table", "a DataFrame, or the path of a CSV or xlsx file", source)
    table.decimal = decimal
    return table


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as handle:
            raw = handle.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB.")
    return raw


def _no_header(source: str, required: Sequence[str], seen: Iterable[Any]) -> InputError:
    cells = [as_text(cell)[:60] for cell in seen]
    start = f"It starts with: {_checks.listing(cells)}." if cells else "It is empty."
    names = ", ".join(map(repr, required))
    return InputError(f"{source} has no header row with the column(s) {names}. {start}")


def _check_size(source: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise InputError(
            f"{source} is past the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns."
        )


def _filled(rows: Rows, source: str) -> Iterator[tuple[int, list[Any]]]:
    for count, (line, cells) in enumerate(rows, 1):
        _check_size(source, count, len(cells))
        cleaned = [cell.strip() or None if isinstance(cell, str) else cell for cell in cells]
        if any(cell is not None for cell in cleaned):
            yield line, cleaned


def _find_header(rows: Iterator[tuple[int, list[Any]]], required: Sequence[str]) -> Header | None:
    """Leaves ``rows`` just after the header."""
    for _, cells in itertools.islice(rows, _HEADER_WITHIN):
        header = Header(cells)
        if sum(map(bool, header.names)) > 1 and all(map(header.has, required)):
            return header
    return None


def _assemble(source: str, header: Header, body: Rows, delimiter: str = "") -> Table:
    names = header.names
    kept = [(n, cells) for n, cells in body if [*map(as_text, cells[: len(names)])] != names]
    width = max([len(names), *(len(cells) for _, cells in kept)])
    rows = [cells + [None] * (width - len(cells)) for _, cells in kept]
    header = Header(names + [""] * (width - len(names)))
    return Table(source, header, rows, [line for line, _ in kept], delimiter)


def _from_frame(frame: pd.DataFrame, required: Sequence[str]) -> Table:
    _check_size("The table", *frame.shape)
    if frame.index.name in required and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    header = Header([unguard(str(name)) for name in frame.columns])
    if not all(map(header.has, required)):
        raise _no_header("The table", required, frame.columns)
    cells = frame.to_numpy(dtype=object, copy=True)
    cells[pd.isna(cells)] = None
    return _assemble("The table", header, _filled(enumerate(cells.tolist(), 1), "The table"))


def _from_text(text: str, source: str, required: Sequence[str]) -> Table:
    _check_size(source, max(text.count("\n"), text.count("\r")) - 1, 0)
    stated = re.match(r'"?sep=(.)"?[\r\n]', text)

    def records(delimiter: str, strict: bool) -> Iterator[tuple[int, list[Any]]]:
        lines = io.StringIO(text, newline=None)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        while True:
            start, line = lines.tell(), reader.line_num + 1
            try:
                cells = next(reader)
            except StopIteration:
                return
            except csv.Error as error:
                if not strict:
                    return
                raise InputError(f"{source}, row {line}: {error}.") from None
            if strict and any("\n" in cell for cell in cells):
                _check_quotes(lines, start, cells, delimiter, f"{source}, row {line}")
            yield line, [unguard(cell) for cell in cells]

    options: list[tuple[int, str]] = []
    for delimiter in stated[1] if stated else _DELIMITERS:
        if delimiter != " " or not options:
            rows = itertools.islice(records(delimiter, False), 20 * _HEADER_WITHIN)
            header = _find_header(_filled(rows, source), required)
            if header and (delimiter != " " or text.lstrip().startswith('"')):
                options.append((len(header.names), delimiter))
    if not options:
        raise _no_header(source, required, text.strip().splitlines()[:1])
    delimiter = max(options, key=lambda option: option[0])[1]
    filled = _filled(records(delimiter, True), source)
    header, body = _find_header(filled, required), list(filled)
    assert header is not None
    if _has_bare_row_names(text, header, body):
        header = Header(["", *header.names])
    _check_alignment(source, header, body, delimiter)
    return _assemble(source, header, body, delimiter)


def _check_quotes(
    lines: io.StringIO, start: int, cells: list[str], delimiter: str, place: str
) -> None:
    """A note may span lines, but an unclosed quote would swallow the rows below it."""
    end = lines.tell()
    lines.seek(start)
    unpaired = lines.read(end - start).count('"') % 2
    swallowed = (line for cell in cells for line in cell.split("\n")[1:])
    if unpaired or any(line.count(delimiter) >= max(len(cells) - 1, 3) for line in swallowed):
        raise InputError(f"{place}: a quotation mark is not closed.")


def _has_bare_row_names(text: str, header: Header, body: list[tuple[int, list[Any]]]) -> bool:
    """R's ``write.table`` starts each row with a quoted name that has no heading."""
    if not body or any(len(cells) != len(header.names) + 1 for _, cells in body):
        return False
    lines = re.split(r"\r\n|\r|\n", text)
    return all(lines[n - 1].startswith(f'"{cells[0]}"') for n, cells in body)


def _check_alignment(source: str, header: Header, body: Rows, delimiter: str) -> None:
    """An unquoted decimal comma splits 12,5 into two cells, and would be read as 12."""
    names = header.names
    named = max(i for i, name in enumerate(names) if name) + 1
    for line, cells in body:
        stray = [cell for cell in cells[named:] if cell is not None]
        longer = len(cells) > len(names)
        if delimiter == ",":
            # With an empty last column the split shows only as a number pushed into it.
            last = cells[named - 1] if len(cells) >= named else None
            shifted = longer and (last or "").isdigit()
            misaligned = shifted or bool(stray and (longer or stray[0].isdigit()))
        else:
            misaligned = longer and bool(stray)
        if misaligned:
            raise InputError(
                f"{source}, row {line}: it has {len(cells)} cells, but the header names {named}. "
                f"A value that holds {delimiter!r}, such as a decimal comma, must be in quotes."
            )


def _from_workbook(raw: bytes, source: str, required: Sequence[str]) -> Table:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit = MAX_UNPACKED_BYTES // 10**6
                raise InputError(f"{source} unpacks to more than the limit of {limit} MB.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Styles and extensions that openpyxl passes over.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=cached)
                for cached in (True, False)
            )
            tables = {}
            for sheet in values.worksheets:
                place = f"{source} [{sheet.title}]"
                rows = _filled(_worksheet_rows(sheet, formulas[sheet.title]), place)
                if header := _find_header(rows, required):
                    tables[sheet.title] = _assemble(source, header, rows)
            first = next(values.worksheets[0].iter_rows(values_only=True), ())
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise InputError(f"{source} is damaged, or is not an xlsx workbook ({error}).") from None
    if len(tables) > 1:
        titles = _checks.listing(map(repr, tables))
        raise InputError(f"{source} has the table on several worksheets ({titles}). Keep one.")
    if not tables:
        raise _no_header(source, required, [cell for cell in first if cell is not None])
    return tables.popitem()[1]


def _worksheet_rows(values: Any, formulas: Any) -> Iterator[tuple[int, list[Any]]]:
    """A formula that was never calculated comes through as its text, not as an empty cell."""
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs write the wrong ones.
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for line, (cells, written) in enumerate(pairs, 1):
        row = [
            formula if cell.value is None and cell.data_type != "str" else cell.value
            for cell, formula in zip(cells, written, strict=True)
        ]
        if any(cell is not None for cell in row):
            yield line, [unguard(cell) if isinstance(cell, str) else cell for cell in row]
