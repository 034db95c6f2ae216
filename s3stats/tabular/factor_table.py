"""Factors from a table with the columns name, low and high."""

import difflib
import re
from typing import Any

from .. import _checks
from .._text import fold, tidy
from ..errors import InputError, warn
from ..experiment.factors import MAX_FACTORS, Factor
from .read import Source, read_table
from .table import Table

_REQUIRED = ("name", "low", "high")
_OPTIONAL = ("unit", "default", "step", "direction", "type")
_MEANT_AS_NUMBER = re.compile(r"[<>≤≥~≈#]|[-+−]?\s*[.,]?\d|[-+−]?(inf|infinity|∞)$|=.*[\d(]", re.I)
_CATEGORICAL = {"categorical": True, "continuous": False}


def read_factors(
    source: Source, *, encoding: str | None = None, decimal: str | None = None
) -> list[Factor]:
    """Read factors from a DataFrame, or from a CSV or xlsx file.

    The columns are ``name``, ``low`` and ``high``, and optionally ``unit``, ``default``,
    ``step``, ``direction`` and ``type``. Words under ``low`` and ``high`` are the two levels of a
    categorical factor; levels that look like numbers need ``type`` to say ``categorical``.
    ``encoding`` and ``decimal`` (``"."`` or ``","``) settle a file that is ambiguous.
    """
    table = read_table(source, _REQUIRED, (), encoding, decimal)
    columns = table.locate(_REQUIRED + _OPTIONAL)
    for column, name in enumerate(table.names):
        close = difflib.get_close_matches(fold(name), set(_OPTIONAL) - set(columns), 1, 0.8)
        if close and column not in columns.values():
            warn(f"{table.source}: the column {name!r} was ignored. Did you mean {close[0]!r}?")
    _checks.count(f"{table.source}: the number of factors", len(table.rows), 1, MAX_FACTORS)
    table.learn_decimal_mark(columns[n] for n in ("low", "high", "default", "step") if n in columns)

    factors: dict[str, Factor] = {}
    for row in range(len(table.rows)):
        factor = _read_factor(table, row, columns)
        if tidy(factor.name) in factors:
            raise table.error(row, columns["name"], f"duplicate factor name {factor.name!r}.")
        factors[tidy(factor.name)] = factor
    return list(factors.values())


def _read_factor(table: Table, row: int, columns: dict[str, int]) -> Factor:
    for name in _REQUIRED:
        if not table.text(row, columns[name]):
            raise table.error(row, columns[name], "the cell is empty.")
    given = {
        name: table.text(row, column)
        for name, column in columns.items()
        if name in _REQUIRED or not table.is_missing(row, column)
    }
    if "type" in given and fold(given["type"]) not in _CATEGORICAL:
        raise table.error(row, columns["type"], "the type must be categorical or continuous.")
    worded = not any(
        _MEANT_AS_NUMBER.match(given[end]) or table.readings(row, columns[end])
        for end in ("low", "high")
    )
    categorical = _CATEGORICAL.get(fold(given.get("type", "")), worded)

    options: dict[str, Any] = {"unit": given.get("unit")}
    if "direction" in given:
        numbers = table.readings(row, columns["direction"])
        options["direction"] = float(numbers[0]) if numbers else given["direction"]
    numeric = ("step",) if categorical else ("low", "high", "default", "step")
    hint = " For two levels, add a column type that says categorical."
    for name in (name for name in numeric if name in given):
        options[name] = table.number(
            row, columns[name], options["unit"], hint * (name in _REQUIRED)
        )
    if categorical:
        options["levels"] = (tidy(given["low"]), tidy(given["high"]))
    try:
        factor = Factor(tidy(given["name"]), **options)
    except InputError as error:
        raise table.error(row, None, str(error)) from None
    if categorical and "default" in given:
        level = options["levels"][int(table.setting(row, columns["default"], factor))]
        return Factor(factor.name, **options, default=level)
    return factor
