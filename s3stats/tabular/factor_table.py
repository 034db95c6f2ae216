"""Factors from a table with a row for each."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from .. import _checks
from .._text import fold, tidy
from ..experiment.factors import MAX_FACTORS, Factor
from .cells import Cells, as_text
from .descriptor_table import spelt_as
from .entries import HIGH, LOW, UNIT, Entry, Fields, entries
from .grid import NoHeaderError
from .header import Header, plain
from .lists import split_levels, split_values
from .numbers import rounds_to, unit_in
from .read import Source, read_table
from .table import RawTable

_NOUNS = ("factor", "variable", "parameter", "input", "component", "ingredient")
FIELDS: Fields = {
    "name": ("name", "names", *(noun + end for noun in _NOUNS for end in ("", "s", " name"))),
    "low": (*LOW, "from", "lo"),
    "high": (*HIGH, "to", "hi"),
    "unit": UNIT,
    "default": ("baseline", "current", "nominal", "standard", "default value", "current value"),
    "step": ("increment", "step size", "stepsize", "resolution", "steps of"),
    "direction": ("expected direction", "expected effect"),
    "type": ("factor type",),
    "levels": ("levels", "categories", "options", "choices"),
    "values": ("values", "allowed values", "listed values"),
    "scale": ("scaling",),
    "hard": ("hard to change", "hard to change?", "hard?", "htc"),
    "measured": ("measured?", "covariate", "read off", "uncontrolled"),
}
REQUIRED = (tuple(FIELDS["name"]), (*FIELDS["low"], *FIELDS["levels"], *FIELDS["values"]))

_NUMBERS = ("low", "high", "default", "step")
_MEANT_AS_NUMBER = re.compile(r"[<>≤≥~≈#]|[-+−]?\s*[.,]?\d|[-+−]?(inf|infinity|∞)$|=.*[\d(]", re.I)
_CATEGORICAL = {
    **dict.fromkeys(("categorical", "categoric", "nominal", "qualitative", "text"), True),
    **dict.fromkeys(("continuous", "numeric", "quantitative", "discrete numeric"), False),
}
_SCALES = {
    **dict.fromkeys(("linear", "lin"), "linear"),
    **dict.fromkeys(("log", "log10", "ln", "logarithmic"), "log"),
}
_YES = {
    **dict.fromkeys(("yes", "y", "true", "1", "x"), True),
    **dict.fromkeys(("no", "n", "false", "0"), False),
}
_HARD, _MEASURED = _YES | {"hard": True, "easy": False}, _YES | {"measured": True, "set": False}


def read_factors(
    source: Source, *, encoding: str | None = None, decimal: str | None = None
) -> list[Factor]:
    """Read factors from a DataFrame, a CSV file or a workbook.

    A row has a ``name``, and ``low`` and ``high``, or ``levels``, or ``values``; the last two hold
    lists such as ``90; 105; 120``. Optional columns are ``unit``, ``default``, ``step``,
    ``direction``, ``scale``, ``hard``, ``measured`` and ``type``. Words under ``low`` and ``high``
    are two levels; if they look like numbers, ``type`` must say ``categorical``. ``encoding`` and
    ``decimal`` (``"."`` or ``","``) settle a file that is ambiguous.
    """
    try:
        table = read_table(source, REQUIRED, (), encoding, decimal, prefer="Factors")
    except NoHeaderError:
        turned = _sideways(source, encoding, decimal)
        if turned is None:
            raise
        table = turned
    factors = factors_in(table)
    table.say_remarks()
    return factors


def _sideways(source: Source, encoding: str | None, decimal: str | None) -> RawTable | None:
    """The table turned round, if it has a column for each factor."""
    if isinstance(source, pd.DataFrame) and not pd.api.types.is_numeric_dtype(source.index):
        source = source.reset_index(allow_duplicates=True)
    for required in (REQUIRED[:1], ()):
        try:
            table = read_table(source, required, (), encoding, decimal, prefer="Factors")
        except NoHeaderError:
            continue
        for corner in range(min(len(table.names), 2)):
            header = Header(["name", *(cells[corner] for cells in table.rows)])
            if header.has(REQUIRED[1]):
                columns = enumerate(zip(table.names, *table.rows, strict=True), 1)
                kept = {n: list(cells) for n, cells in columns if n > corner + 1 and any(cells)}
                rows, lines = list(kept.values()), list(kept)
                return replace(table, header=header, rows=rows, lines=lines, sideways=True)
    return None


def factors_in(
    table: RawTable, described: Mapping[str, pd.DataFrame] | None = None
) -> list[Factor]:
    """``described`` has descriptors by factor. Their rows are its levels, if it lists none."""
    _checks.count(f"{table.source}: the number of factors", len(table.rows), 1, MAX_FACTORS)
    rows = entries(table, FIELDS)
    if len(rows) > 1 and _is_units(rows[0]):
        table.remarks.append(f"{table.place(0, None)} was set aside as units")
        rows = rows[1:]
    if len(rows) > 2 and _is_total(rows[-1], rows[:-1]):
        table.remarks.append(f"{table.place(rows[-1].row, None)} was set aside as a total")
        rows = rows[:-1]
    texts = [row.cell(field) for row in rows for field in _NUMBERS if row.has(field)]
    texts += [item for row in rows for item in re.split(r"[;|]|,? ", row.text("values"))]
    table.learn_decimal_mark_from(text for text in texts if isinstance(text, str))
    factors: dict[str, Factor] = {}
    for row in rows:
        factor = _read_factor(row, described or {})
        if factor.name in factors:
            raise row.error("name", f"duplicate factor name {factor.name!r}.")
        factors[factor.name] = factor
    return list(factors.values())


def _is_units(entry: Entry) -> bool:
    digits = any(re.search(r"\d", entry.text(field)) for field in (*_NUMBERS, "values"))
    return not (entry.text("name") or entry.has_value("levels") or digits)


def _is_total(last: Entry, others: list[Entry]) -> bool:
    """A factor may be named "total" too, but then its range is not the sum of the others."""

    def adds_up(field: str) -> bool:
        if not last.has_value(field):
            return not last.has_value("levels") and not last.has_value("values")
        *parts, total = (
            entry.table.readings_of(entry.cell(field), unit_in(entry.text(field)))[:1]
            for entry in (*others, last)
        )
        return bool(total) and rounds_to(sum(float(n) for part in parts for n in part), total[0])

    named = plain(last.text("name")) in ("total", "totals", "sum")
    return named and adds_up("low") and adds_up("high")


def has_settings(entry: Entry) -> bool:
    return any(map(entry.has_value, ("low", "high", "levels", "values")))


def _read_factor(entry: Entry, described: Mapping[str, pd.DataFrame]) -> Factor:
    name = tidy(entry.required("name"))
    frame = described.get(name)
    levels = _levels(entry) if frame is None or has_settings(entry) else list(frame.index)
    options: dict[str, Any] = (
        _numbers(entry) if levels is None else {"levels": levels, "unit": entry.unit([])}
    )
    if levels is not None and entry.has_value("step"):
        raise entry.error("step", "a factor with levels takes no step.")
    if entry.has("direction") and plain(entry.text("direction")) not in ("n/a", "?", "unknown"):
        numbers = entry.table.readings_of(entry.cell("direction"))
        options["direction"] = float(numbers[0]) if numbers else entry.text("direction")
    options["scale"] = entry.choice("scale", _SCALES, "linear or log") or "linear"
    options["hard"] = entry.choice("hard", _HARD, "yes or no") or False
    options["measured"] = entry.choice("measured", _MEASURED, "yes or no") or False
    options["descriptors"] = None if frame is None else spelt_as(frame, levels or ())
    with entry.placing():
        factor = Factor(name, **options)
    if levels is None or not entry.has("default"):
        return factor
    labels = [fold(as_text(level)) for level in levels]
    if not entry.has_value("default") and fold(entry.text("default")) not in labels:
        return factor  # A dash or "none" says that there is no default, unless it is a level.
    position = entry.table.setting(entry.row, entry.columns["default"], factor)
    return replace(factor, default=levels[int(position)])


def _levels(entry: Entry) -> Cells | None:
    """``None`` for a factor whose settings are numbers."""
    categorical = entry.choice("type", _CATEGORICAL, "categorical or continuous")
    ranged = entry.has_value("low") or entry.has_value("high")
    if ranged and entry.text("levels").isdigit():
        entry.table.remarks.append("the number of levels was not used")
    elif entry.has_value("levels"):
        if ranged or entry.has_value("values") or categorical is False:
            cause = "levels are labels, and go with no low, high or values. List numbers as values."
            raise entry.error("levels", cause)
        return _listed_levels(entry, "levels")
    if entry.has_value("values"):
        return _listed_levels(entry, "values") if categorical else None
    ends = [tidy(entry.required(end)) for end in ("low", "high")]
    numeric = any(_MEANT_AS_NUMBER.match(end) or entry.table.readings_of(end) for end in ends)
    return ends if categorical or (categorical is None and not numeric) else None


def _listed_levels(entry: Entry, field: str) -> Cells:
    with entry.placing(field):
        levels = split_levels(entry.cell(field))
    return _several(entry, field, levels)


def _several(entry: Entry, field: str, items: list[object]) -> list[object]:
    if len(items) < 2:
        cause = f"list two or more {field} with semicolons between them; got {entry.text(field)!r}."
        raise entry.error(field, cause)
    return items


def _numbers(entry: Entry) -> dict[str, Any]:
    table, values = entry.table, []
    if entry.has_value("values"):
        with entry.placing("values"):
            values = split_values(entry.cell("values"), table.has_decimal_commas)
        _several(entry, "values", values)
    ends = () if values else ("low", "high")
    fields = [field for field in _NUMBERS if field in ends or entry.has_value(field)]
    written = [(field, entry.text(field)) for field in fields]
    unit = entry.unit([*written, *(("values", as_text(value)) for value in values)])
    options: dict[str, Any] = {"unit": unit}
    for field in fields:
        hint = " For two levels, add a column type that says categorical." if field in ends else ""
        options[field] = entry.number(field, unit, hint)
    if values:
        column, hint = entry.columns["values"], " Words belong under levels."
        options["values"] = [table.number_of(v, entry.row, column, unit, hint) for v in values]
    return options
