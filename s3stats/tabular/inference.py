"""Factors and groups as the data show them, whatever the order of the rows."""

import math
import re
from collections import Counter

import numpy as np

from .. import _checks
from .._numeric import Floats, Ints
from .._text import fold, tidy
from ..errors import InputError
from ..experiment.factors import MAX_LEVELS, Factor, kind_of
from ..experiment.kinds import significant
from .cells import as_text
from .dependence import in_constant_sum
from .table import RawTable

_PUNCTUATION = re.compile(r"[.,;:]+$| |(?<=[^\W\d])[-_](?=\w)")


def _natural(label: str) -> list[str | int]:
    """A key by which B2 comes before B10."""
    parts = re.split(r"([0-9]{1,30})", fold(label))
    return [int(part) if i % 2 else part for i, part in enumerate(parts)]


def groups(table: RawTable, column: int, noun: str) -> tuple[Ints, list[str]]:
    """Codes and their labels, in natural order or that of the column's own categories."""
    texts = [table.text(row, column) for row in range(len(table.rows))]
    for row, text in enumerate(texts):
        # Only a text file spells a missing value as NA. Elsewhere that may be a label.
        if not text or (table.delimiter and table.is_missing(row, column)):
            remedy = " Write it in every row, or merge the cells." if noun != "setting" else ""
            raise table.error(row, column, f"the {noun} is missing.{remedy}")
    counts = Counter(texts)
    if column in table.categories:
        order = [text for text in map(as_text, table.categories[column]) if text in counts]
    else:  # Of spellings that differ in case, the commonest comes first.
        order = sorted(counts, key=lambda text: (_natural(text), fold(text), -counts[text], text))
    labels: dict[str, str] = {}
    for text in order:
        labels.setdefault(fold(text), text)
    alike: dict[str, str] = {}
    for key, label in labels.items():
        if (twin := alike.setdefault(_PUNCTUATION.sub("", key), label)) != label:
            table.remarks.append(
                f"{twin!r} and {label!r} under {table.names[column]!r} were kept apart, though "
                "they look alike"
            )
    position = {key: i for i, key in enumerate(labels)}
    code = {text: position[fold(text)] for text in counts}
    return np.array([code[text] for text in texts], dtype=int), list(labels.values())


def numbers_in(table: RawTable, column: int, unit: str | None) -> Floats:
    """Settings repeat, so each distinct cell is read once."""
    known: dict[tuple[type, str], float] = {}
    values = []
    for row, cells in enumerate(table.rows):
        key = type(cells[column]), str(cells[column])
        if key not in known:
            if table.has_no_number(row, column):
                raise table.error(row, column, "the setting is missing.")
            known[key] = table.number(row, column, unit)
        values.append(known[key])
    return np.array(values)


def settings_in(table: RawTable, column: int, factor: Factor) -> Floats:
    if factor.categorical:
        texts = [table.text(row, column) for row in range(len(table.rows))]
        first = {text: row for row, text in reversed(list(enumerate(texts)))}
        place = {texts[row]: table.setting(row, column, factor) for row in sorted(first.values())}
        return np.array([place[text] for text in texts])
    table.check_unit(column, factor.name, factor.unit)
    said = len(table.remarks)
    unit, kind = table.unit_of(column, factor.unit), kind_of(factor)
    values = numbers_in(table, column, unit)
    if unit == "%" and not factor.unit and kind.high <= 1 < values.max() / 2:
        values = significant(values / 100, 15)
        table.remarks[said:] = [f"{factor.name!r} was taken as a fraction, to match its range"]
    if factor.scale == "log" and values.min() <= 0:
        raise table.error(int(values.argmin()), column, "a log scale needs settings above 0.")
    return values


def infer_factors(table: RawTable, columns: dict[str, int]) -> tuple[list[Factor], Floats]:
    """The factors with the ranges or levels that they show, and the runs' settings."""
    factors, numbers, codes = {}, {}, {}
    for name, column in columns.items():
        rows = range(len(table.rows))
        unit = table.common_unit(column)
        if column in table.categories or not any(table.readings(r, column, unit) for r in rows):
            factors[name], codes[name] = _categorical(table, column, name)
            continue
        numbers[name] = numbers_in(table, column, table.unit_of(column))
        if not np.ptp(numbers[name]):
            raise InputError(f"{table.source}, column {name!r}: the factor never varies.")
    for name, values in numbers.items():
        ends = _factorial_points(values)
        if not ends or in_constant_sum(values, [v for n, v in numbers.items() if n != name]):
            ends = float(values.min()), float(values.max())
        factors[name] = Factor(name, *ends, unit=table.common_unit(columns[name]))
    settings = numbers | codes
    return [factors[name] for name in columns], np.column_stack([settings[n] for n in columns])


def _categorical(table: RawTable, column: int, name: str) -> tuple[Factor, Floats]:
    codes, labels = groups(table, column, "setting")
    if not 2 <= len(labels) <= MAX_LEVELS:
        raise InputError(
            f"{table.source}, column {name!r}: a categorical factor needs 2 to {MAX_LEVELS} "
            f"levels, not {len(labels)} ({_checks.listing(labels)}). Exclude it, or block on it."
        )
    if [fold(label) for label in labels] == ["+", "-"] and column not in table.categories:
        codes, labels = 1 - codes, labels[::-1]
    numbered = {as_text(c): c for c in table.categories.get(column, ()) if _checks.is_number(c)}
    levels = [numbered.get(label, tidy(label)) for label in labels]
    return Factor(name, levels=levels), codes.astype(float)


def _factorial_points(column: Floats) -> tuple[float, float] | None:
    """In a central composite design they, and not the axial points, are ±1."""
    values, counts = np.unique(column, return_counts=True)
    if len(values) == 5 and min(counts[1], counts[3]) > counts[0]:
        offsets = values - values[2]
        if all(math.isclose(offsets[i], -offsets[-1 - i], rel_tol=0.02) for i in (0, 1)):
            return float(values[1]), float(values[3])
    return None
