"""The table in CSV text, whatever stands between its cells."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence

from ..errors import InputError
from .cells import Row, unguard
from .grid import HEADER_WITHIN, assemble, check_size, filled_rows, find_header, no_header
from .header import Header, Wanted
from .table import RawTable

_DELIMITERS = ",;\t| "


def table_in_text(text: str, source: str, required: Sequence[Wanted]) -> RawTable:
    check_size(source, max(text.count("\n"), text.count("\r")) - 1, 0)
    stated = re.match(r'"?sep=(.)"?[\r\n]', text)

    def records(delimiter: str, strict: bool) -> Iterator[Row]:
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
            rows = itertools.islice(records(delimiter, False), 20 * HEADER_WITHIN)
            header = find_header(filled_rows(rows, source), required)
            if header and (delimiter != " " or text.lstrip().startswith('"')):
                options.append((len(header.names), delimiter))
    if not options:
        first = "".join(text[:100_000].strip().splitlines()[:1])
        raise no_header(source, required, re.findall(r'[^,;\t|"]+', first))
    delimiter = max(options, key=lambda option: option[0])[1]
    filled = filled_rows(records(delimiter, True), source)
    header, body = find_header(filled, required), list(filled)
    assert header is not None
    if _has_bare_row_names(text, header, body):
        header = Header(["", *header.written])
    _check_alignment(source, header, body, delimiter)
    return assemble(source, header, body, delimiter)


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


def _has_bare_row_names(text: str, header: Header, body: list[Row]) -> bool:
    """R's ``write.table`` starts each row with a quoted name that has no heading."""
    if not body or any(len(cells) != len(header.names) + 1 for _, cells in body):
        return False
    lines = re.split(r"\r\n|\r|\n", text)
    return all(lines[n - 1].startswith(f'"{cells[0]}"') for n, cells in body)


def _check_alignment(source: str, header: Header, body: list[Row], delimiter: str) -> None:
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
