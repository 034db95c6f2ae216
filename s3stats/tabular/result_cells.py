"""A response's cells: numbers, limits such as ``<0.05``, passes, words, and lists of repeats."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..experiment.responses import Response
from .cells import WITHOUT_RESULT, Cells, as_text
from .measurements import PASS_OR_FAIL, Measurement, Result, misfit, trials_of
from .table import RawTable

_BETWEEN = re.compile(r"[;；|\n]|, +")
_STRAY_SPACE = re.compile(r"[^.,]*\d, +\d[^.,]*")  # Two repeats, or a decimal comma with a space.
_LIMIT = re.compile(r"([<≤＜≦]|[>≥＞≧])=? *(.*)", re.S)
_OF = re.compile(r"(\d+) *(?:/|of|out of) *(\d+)", re.A)
PASSES = dict.fromkeys(("yes", "y", "pass", "passed", "true", "ok", "ja", "oui", "wahr"), 1.0)
PASSES |= dict.fromkeys(("no", "n", "fail", "false", "nok", "not ok", "nein", "non", "falsch"), 0)
_HINT = " Leave it blank if it is not measured yet, or write failed."
_LIMIT_HINT = " Write the limit as a number, as in <0.05."


class _Item(NamedTuple):
    """One measurement in a cell."""

    side: str
    cell: object


def items_in(cell: object) -> list[_Item]:
    if isinstance(cell, list | tuple | np.ndarray | pd.Series):
        parts = [None if np.ndim(part) == 0 and pd.isna(part) else part for part in cell]
        return [item for part in parts for item in items_in(part)]
    if not isinstance(cell, str):
        return [_Item("", cell)]
    pieces = cell.split(";") if _STRAY_SPACE.fullmatch(cell) else _BETWEEN.split(cell)
    texts = [text.strip() for text in pieces if text.strip()]
    return [_with_side(text) for text in texts] or [_Item("", None)]


def _with_side(text: str) -> _Item:
    limit = None if text == "<NA>" else _LIMIT.fullmatch(text)
    return _Item("<" if limit[1] in "<≤＜≦" else ">", limit[2]) if limit else _Item("", text)


def texts_in(table: RawTable, column: int) -> Iterator[str]:
    """What may show the decimal mark."""
    for cells in table.rows:
        yield from (item.cell for item in items_in(cells[column]) if isinstance(item.cell, str))


class ResultCells:
    """One column. Its items are laid out as a table of their own, so that each is read as any
    number is, with its unit, its decimal mark and its place in the file."""

    def __init__(self, table: RawTable, column: int, response: Response) -> None:
        self._response, self._column = response, column
        self._sides: list[str] = []
        self._spans: list[range] = []
        rows: list[Cells] = []
        lines, padding = [], [None] * column
        for cells, line in zip(table.rows, table.lines, strict=True):
            items = items_in(cells[column])
            self._spans.append(range(len(rows), len(rows) + len(items)))
            self._sides += [item.side for item in items]
            rows += [cells if i.cell is cells[column] else [*padding, i.cell] for i in items]
            lines += [line] * len(items)
        self._items = replace(table, rows=rows, lines=lines)
        table.check_unit(column, response.name, response.unit)
        number = response.kind == "number"
        self._unit = self._items.unit_of(column, response.unit) if number else None
        self._pass_or_fail = response.kind == "binary" and response.trials is None
        if self._pass_or_fail:
            self._tell_failed_from_fail()

    def _tell_failed_from_fail(self) -> None:
        items, column = self._items, self._column
        words = [items.text(row, column).casefold() for row in range(len(items.rows))]
        if "failed" not in words:
            return
        difference = "Write fail for a run that did not pass, and failed for one without a result."
        if "passed" in words:
            cause = f"'failed' is ambiguous beside 'passed'. {difference} Write pass for 'passed'."
            raise items.error(words.index("failed"), column, cause)
        if not any(word == "0" or PASSES.get(word) == 0 for word in words):
            items.remarks.append(
                f"'failed' under {items.names[column]!r} was taken for no result at all. "
                + difference.rstrip(".")
            )

    def blank(self, row: int) -> bool:
        return all(map(self._is_blank, self._spans[row]))

    def _is_blank(self, item: int) -> bool:
        items, column = self._items, self._column
        nought = self._response.kind != "number" and items.text(item, column).casefold() == "none"
        return not self._sides[item] and not nought and items.is_unmeasured(item, column)

    def result(self, row: int, trials: Iterator[float]) -> Result:
        """Each measurement takes the next of the ``trials``."""
        result = Result()
        for item in (item for item in self._spans[row] if not self._is_blank(item)):
            word = self._items.text(item, self._column).casefold()
            if word in WITHOUT_RESULT and not (self._pass_or_fail and word in PASSES):
                self._refuse_unclear(item, word)
                result = result.joined(Result((), WITHOUT_RESULT[word]))
                continue
            measurement = self._measurement(item, word, next(trials))
            if cause := misfit(self._response, measurement):
                raise self._items.error(item, self._column, cause)
            result = result.joined(Result((measurement,)))
        return result

    def _refuse_unclear(self, item: int, word: str) -> None:
        if word == "fail" and self._response.kind == "binary":
            cause = "'fail' is ambiguous. Write 0 for no passes, or failed for no result."
            raise self._items.error(item, self._column, cause)

    def _measurement(self, item: int, word: str, trials: float) -> Measurement:
        side, response = self._sides[item], self._response
        if self._pass_or_fail and word in PASSES:
            return Measurement(float(PASSES[word]), side)
        if response.trials is not None and (both := _OF.fullmatch(word)):
            own = trials_of(response, Measurement(0, "", trials))
            if own not in (0, int(both[2])):
                cause = f"{word!r} does not agree with the {own:g} trials that are stated."
                raise self._items.error(item, self._column, cause)
            return Measurement(float(both[1]), side, trials if own else float(both[2]))
        hint = _LIMIT_HINT if side else f" {PASS_OR_FAIL}" if self._pass_or_fail else _HINT
        if _STRAY_SPACE.fullmatch(word):
            hint = " Put a semicolon between repeats, and no space after a decimal comma."
        if word == "none":
            hint = f" Write 0 if there was none.{_HINT}"
        unit = self._unit or (response.unit if response.unit != "%" else None)
        return Measurement(self._items.number(item, self._column, unit, hint), side, trials)


def trials_in(table: RawTable, row: int, column: int) -> Sequence[float]:
    """None for a blank cell, one for all of a run's repeats, or one for each."""
    if table.is_unmeasured(row, column) or table.has_no_result(row, column):
        return []
    found = []
    for side, cell in items_in(table.rows[row][column]):
        trials = table.number_of(cell, row, column)
        if side or trials < 1 or trials != int(trials):
            cause = f"{side}{as_text(cell)} is no number of trials. Give a whole number above 0."
            raise table.error(row, column, cause)
        found.append(trials)
    return found
