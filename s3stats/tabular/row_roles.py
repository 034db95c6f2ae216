"""Which rows of a table are runs, and which hold units or a summary of the runs."""

import re
import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache

from .. import _checks
from .cells import NO_NUMBER, NOT_DETECTED
from .header import plain
from .numbers import rounds_to, unit_in
from .table import RawTable

_SUMMARY = re.compile(
    r"(?:(?:grand|overall|column|sub) ?)?(?:averages?|avg|means?|median|totals?|sum|count"
    r"|st(?:an)?d?(?:ard)? ?(?:dev(?:iation)?|err(?:or)?)(?: ?[sp])?|std|s ?d|sem|se|%? ?(?:rsd|cv)"
    r"|var(?:iance)?|range|min(?:imum)?|max(?:imum)?|n|mittelwert|summe|moyenne|promedio)"
    r"(?:[ %].*)?"
)
# Other words that come again and again are levels, such as N beside Y, or a stirrer's max.
_FOR_EACH_GROUP = re.compile(r"av|mean|st(?:an)?d?(?:ard)? ?dev|sd|(?:sub ?)?total")
_STATISTICS: tuple[Callable[[list[float]], float], ...] = (
    statistics.fmean,
    statistics.stdev,
    statistics.pstdev,
    sum,
)
_SAMPLE = 200  # Rows that are enough to tell what a column holds.


def only_runs(table: RawTable, responses: Sequence[int], run: int | None) -> RawTable:
    """The table without its other rows, which are remarked on."""
    sample = range(0, len(table.rows), len(table.rows) // _SAMPLE + 1)
    numeric = [c for c in range(len(table.names)) if _holds_numbers(table, sample, c)]
    units = 0
    while units < min(2, len(table.rows) - 1) and _is_units(table, units, numeric):
        units += 1
    if units:
        lines = _checks.listing(table.lines[:units])
        table.remarks.append(f"row {lines} was set aside as units")
    rows = range(units, len(table.rows))
    summaries = _summaries(table, rows, numeric, responses, run)
    if summaries:
        shown = (f"{table.lines[row]} ({label})" for row, label in summaries.items())
        table.remarks.append(f"row {_checks.listing(shown)} was set aside as a summary")
    runs = table.only([row for row in rows if row not in summaries])
    runs.unit_rows = [*table.unit_rows, *table.rows[:units]]
    _remark_on_not_detected(runs, responses)
    _remark_on_idle_formulas(runs, responses)
    return runs


def _is_number(table: RawTable, row: int, column: int) -> bool:
    return bool(table.readings(row, column) or unit_in(table.text(row, column)))


def _holds_numbers(table: RawTable, rows: Sequence[int], column: int) -> bool:
    filled = [row for row in rows if not table.is_unmeasured(row, column)]
    return 2 * sum(_is_number(table, row, column) for row in filled) >= max(len(filled), 1)


def _is_units(table: RawTable, row: int, numeric: list[int]) -> bool:
    """It has words where the rows below have numbers, and none of their levels."""
    if any(_is_number(table, row, column) for column in numeric):
        return False
    worded = [
        c for c in numeric if not (table.has_no_number(row, c) or table.has_no_result(row, c))
    ]
    if not worded or any(re.match(r"[<>≤≥=]|#\w", table.text(row, c)) for c in worded):
        return False
    below = range(row + 1, len(table.rows))
    return not any(
        table.text(row, column) == table.text(other, column)
        for column in set(range(len(table.names))) - set(numeric)
        if table.text(row, column)
        for other in below
    )


def _labelled(table: RawTable, rows: range, columns: list[int], run: int | None) -> dict[int, int]:
    """For each row that has a word such as "Average", the first column where it stands."""
    labels: dict[int, int] = {}
    for column in reversed(columns):
        texts = Counter(c for cells in table.rows if isinstance(c := cells[column], str))
        words = {
            text
            for text, count in texts.items()
            if (text[0].isalpha() or text[0] == "%")
            and _SUMMARY.fullmatch(plain(text))
            and not (NO_NUMBER.fullmatch(text) or NOT_DETECTED.fullmatch(text))
            and (count == 1 or column == run or _FOR_EACH_GROUP.match(plain(text)))
        }
        if words:
            labels |= {row: column for row in rows if table.text(row, column) in words}
    return labels


def _summaries(
    table: RawTable, rows: range, numeric: list[int], responses: Sequence[int], run: int | None
) -> dict[int, str]:
    """Such a word may also be a level or a note, so it takes a second sign."""
    labels = _labelled(table, rows, [c for c in range(len(table.names)) if c not in responses], run)
    if run is not None:
        labels = {row: run for row in rows if not table.text(row, run)} | labels
    others = [row for row in rows if row not in labels]

    @cache
    def always_filled(column: int) -> bool:
        return column not in responses and all(table.text(row, column) for row in others)

    @cache
    def statistics_of(column: int) -> list[float]:
        values = [float(v) for row in others for v in table.readings(row, column)[:1]]
        return [statistic(values) for statistic in _STATISTICS] if len(values) > 2 else []

    def adds_up(row: int) -> bool:
        shown = [(c, value) for c in numeric if c != run for value in table.readings(row, c)[:1]]
        return any(c in responses for c, _ in shown) and any(
            all(statistics_of(c) and rounds_to(statistics_of(c)[i], value) for c, value in shown)
            for i in range(len(_STATISTICS))
        )

    found = {}
    for row, column in sorted(labels.items()) if others else ():
        label = table.text(row, column)
        if not label or (run is not None and table.text(row, run).isdecimal()):
            summary = adds_up(row)
        else:
            gaps = any(always_filled(c) for c in numeric if not table.text(row, c))
            summary = column == run or column in numeric or gaps or adds_up(row)
        if summary:
            found[row] = label or "no run number"
    return found


def _remark_on_not_detected(table: RawTable, responses: Sequence[int]) -> None:
    for column in responses:
        rows = [r for r in range(len(table.rows)) if NOT_DETECTED.fullmatch(table.text(r, column))]
        if rows:
            table.remarks.append(
                f"{table.text(rows[0], column)!r} under {table.names[column]!r} (row "
                f"{_checks.listing(table.lines[row] for row in rows)}) was taken as not measured, "
                'but may mean "not detected": if so, write the limit, as in <0.05'
            )


def _remark_on_idle_formulas(table: RawTable, responses: Sequence[int]) -> None:
    for column in responses:
        if rows := [r for r in range(len(table.rows)) if table.has_idle_formula(r, column)]:
            table.remarks.append(
                f"{table.text(rows[0], column)!r} under {table.names[column]!r} (row "
                f"{_checks.listing(table.lines[row] for row in rows)}) was taken as not measured "
                "yet, being what a formula makes of empty cells"
            )
