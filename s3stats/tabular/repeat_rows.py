"""Rows of a table of runs that share a run number, and so are repeats of one run."""

from collections.abc import Sequence

from .._text import fold
from .table import RawTable


def runs_in(table: RawTable, run: int | None, alike: Sequence[int]) -> list[list[int]]:
    """Each run's rows. Numbers may start afresh, so its rows must also be ``alike`` in some
    columns, such as its settings and its block. A further row may leave those blank."""
    runs: list[list[int]] = []
    by_number: dict[str, list[list[int]]] = {}
    for row in range(len(table.rows)):
        numbered = run is not None and not table.is_missing(row, run)
        earlier = by_number.setdefault(_key(table, row, run or 0), []) if numbered else []
        same = (own for own in reversed(earlier) if _agree(table, own[0], row, alike))
        if own := next(same, None):
            own.append(row)
        else:
            runs.append([row])
            earlier.append(runs[-1])
    return runs


def _key(table: RawTable, row: int, column: int) -> str:
    numbers = table.readings(row, column)
    return repr(float(numbers[0])) if numbers else fold(table.text(row, column))


def _agree(table: RawTable, first: int, row: int, columns: Sequence[int]) -> bool:
    filled = (column for column in columns if table.text(row, column))
    return all(_key(table, first, column) == _key(table, row, column) for column in filled)
