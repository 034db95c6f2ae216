"""From rows of cells to a table: its header, and what stands below it."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from .. import _checks
from ..errors import InputError
from .cells import Row, as_text
from .header import Header, Wanted
from .table import RawTable

MAX_ROWS, MAX_COLUMNS = 100_000, 16_384
HEADER_WITHIN = 50  # Rows that are not empty.


class NoHeaderError(InputError):
    """No row has the headings that were looked for."""


def no_header(source: str, required: Sequence[Wanted], seen: Iterable[object]) -> NoHeaderError:
    """``seen`` is the first row. Headings that it has are not asked for."""
    header = Header(list(seen))
    required = [name for name in required if not header.has(name)] or required
    cells = [name[:60] for name in header.names]
    start = f"It starts with: {_checks.listing(cells)}." if cells else "It is empty."
    if not required:
        return NoHeaderError(f"{source} has no header row with two or more names. {start}")
    names = ", ".join(repr(name if isinstance(name, str) else name[0]) for name in required)
    return NoHeaderError(f"{source} has no header row with the column(s) {names}. {start}")


def check_size(source: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise InputError(
            f"{source} is past the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns."
        )


def filled_rows(rows: Iterable[Row], source: str) -> Iterator[Row]:
    for count, (line, cells) in enumerate(rows, 1):
        check_size(source, count - 1, len(cells))  # The header does not count.
        cleaned = [cell.strip() or None if isinstance(cell, str) else cell for cell in cells]
        if any(cell is not None for cell in cleaned):
            yield line, cleaned


def find_header(rows: Iterator[Row], required: Sequence[Wanted]) -> Header | None:
    """Leaves ``rows`` just after the header."""
    above: list[object] = []
    for _, cells in itertools.islice(rows, HEADER_WITHIN):
        header = Header(cells, above)
        fits = all(map(header.has, required)) if required else _mostly_words(header)
        if sum(map(bool, header.names)) > 1 and fits:
            return header
        above = cells
    return None


def _mostly_words(header: Header) -> bool:
    """With no name to look for, this tells a header from numbers split at their decimal commas."""
    return 2 * sum(name[:1].isdigit() for name in header.names) <= len(header.names)


def assemble(source: str, header: Header, body: Iterable[Row], delimiter: str = "") -> RawTable:
    names = header.written

    def repeats_header(cells: list[object]) -> bool:
        padded = itertools.chain(cells, itertools.repeat(None))
        return all(name == as_text(cell) for name, cell in zip(names, padded, strict=False))

    kept = [(line, cells) for line, cells in body if not repeats_header(cells)]
    width = max([len(header.names), *(len(cells) for _, cells in kept)])
    rows = [cells + [None] * (width - len(cells)) for _, cells in kept]
    header = Header(names + [""] * (width - len(names)), header.above)
    return RawTable(source, header, rows, [line for line, _ in kept], delimiter)
