"""Data already collected: factor settings, a response, and perhaps blocks."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import _checks
from .._numeric import Floats, Ints
from .._text import check_text, fold
from ..errors import InputError, warn
from ..experiment.experiment import RESERVED
from ..experiment.factors import MAX_FACTORS, MAX_LEVELS, Factor
from ..experiment.space import FactorSpace
from .read import Source, read_table
from .sources import Factors, factor_space
from .table import Table

FAILED = ("failed", "fail")
_ROW_NAMES = re.compile(r"|Unnamed: \d+|\.\.\.1")


@dataclass(frozen=True)
class Dataset:
    space: FactorSpace
    settings: Floats
    outcomes: Floats  # Runs by responses, with NaN where one is missing.
    block: Ints
    block_names: list[str]
    block_column: str | None
    setup: Ints  # The whole plot, from 1; all 0 without one.
    rows: list[int]  # Positions in the table of the runs that have a response.
    ids: list[object]  # What the user calls each run.

    @property
    def x(self) -> Floats:
        return self.space.encode(self.settings)


def read_data(
    source: Source,
    responses: Sequence[str],
    factors: Factors | None = None,
    block: str | None = None,
    *,
    whole_plot: str | None = None,
    without: Sequence[str] = (),
    block_optional: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Dataset:
    """Factors given only by name, or not at all, take their ranges from the data."""
    groups = {"block": block, "whole_plot": whole_plot}
    required = [check_text("response", name) for name in responses]
    required += [check_text(key, name) for key, name in groups.items() if name is not None]
    by_name = isinstance(factors, list | tuple) and all(isinstance(f, str) for f in factors)
    space = None if factors is None else factor_space(factors)
    names = space.names if space else []
    table = read_table(source, responses if block_optional else required, names, encoding, decimal)
    if not table.rows:
        raise InputError(f"{table.source} has a header, but no runs.")
    if set(names) & set(required) or len(set(required)) < len(required):
        raise InputError("A column cannot be two of: a factor, the response, the block.")
    columns = table.locate([*required, *names, *without])
    missing = [name for name in (*names, *without) if name not in columns]
    if missing:
        hint = _checks.suggestion(missing[0], table.names)
        raise InputError(f"{table.source} has no column for {_checks.listing(missing)}.{hint}")
    if space is None:
        names = _other_columns(table, set(columns.values()))
        columns = table.locate([*required, *names])

    table.learn_decimal_mark(columns[name] for name in (*responses, *names))

    def value(row: int, column: int) -> float:
        absent = table.is_missing(row, column) or fold(table.text(row, column)) in FAILED
        return math.nan if absent else table.number(row, column)

    every = np.array(
        [[value(row, columns[name]) for name in responses] for row in range(len(table.rows))]
    )
    rows = np.flatnonzero(~np.isnan(every).all(axis=1)).tolist()
    if not rows:
        raise InputError(f"{table.source} has no value under {responses[0]!r}.")
    skipped = len(table.rows) - len(rows)
    if skipped:
        warn(f"{table.source}: {skipped} row(s) without a response were left out.")
    if space is None or by_name:
        space = FactorSpace(_infer_factor(table, rows, columns[name], name) for name in names)
    settings = [[table.setting(row, columns[f.name], f) for f in space] for row in rows]
    labels = [""] * len(rows)
    if block is not None and block in columns:
        labels = [table.text(row, columns[block]) for row in rows]
        if "" in labels:
            raise table.error(rows[labels.index("")], columns[block], "the block is missing.")
    places = [table.lines[row] - 1 for row in rows] if hasattr(source, "columns") else rows
    ids = list(source.index[places]) if hasattr(source, "columns") else [row + 1 for row in rows]
    setup = np.zeros(len(rows), dtype=int)
    if whole_plot is not None and whole_plot in columns:
        setup = number_labels([table.text(row, columns[whole_plot]) for row in rows])[0] + 1
    return Dataset(
        space, np.array(settings), every[rows], *number_labels(labels), block, setup, places, ids
    )


def number_labels(labels: Sequence[str]) -> tuple[Ints, list[str]]:
    """Codes in order of first appearance, and their labels. Letter case does not count."""
    first: dict[str, str] = {}
    keys = {label: fold(label) for label in dict.fromkeys(labels)}
    for label, key in keys.items():
        first.setdefault(key, label)
    code = {key: i for i, key in enumerate(first)}
    return np.array([code[keys[label]] for label in labels], dtype=int), list(first.values())


def _other_columns(table: Table, taken: set[int]) -> list[str]:
    names = []
    for column, name in enumerate(table.names):
        texts = [table.text(row, column) for row in range(len(table.rows))]
        counter = column == 0 and name == "X" and texts == [str(i + 1) for i in range(len(texts))]
        if column in taken or _ROW_NAMES.fullmatch(name) or fold(name) in RESERVED or counter:
            continue
        if len(set(texts)) < 2 or fold(name) in ("note", "notes", "comment", "comments"):
            warn(f"{table.source}: the column {name!r} is not a varied factor, and was left out.")
        else:
            names.append(name)
    _checks.count(f"{table.source}: the number of factors", len(names), 1, MAX_FACTORS)
    return names


def _infer_factor(table: Table, rows: list[int], column: int, name: str) -> Factor:
    for row in rows:
        # Only a text file spells a missing value as NA. Elsewhere that may be a level.
        if table.is_missing(row, column) and (table.delimiter or not table.text(row, column)):
            raise table.error(row, column, "the setting is missing.")
    if not any(table.readings(row, column) for row in rows):
        levels = sorted(number_labels([table.text(row, column) for row in rows])[1], key=fold)
        if not 2 <= len(levels) <= MAX_LEVELS:
            raise InputError(
                f"{table.source}, column {name!r}: a categorical factor needs 2 to {MAX_LEVELS} levels, not "
                f"{len(levels)} ({_checks.listing(levels)}). Name the factors, or block on it."
            )
        return Factor(name, levels=levels[::-1] if levels == ["+", "-"] else levels)
    counts = Counter(table.number(row, column) for row in rows)
    values = sorted(counts)
    if len(values) < 2:
        raise InputError(f"{table.source}, column {name!r}: the factor never varies.")
    # In a central composite design the factorial points, not the axial ones, are ±1.
    if len(values) == 5 and min(counts[values[1]], counts[values[3]]) > counts[values[0]]:
        offsets = np.array(values) - values[2]
        if all(math.isclose(offsets[i], -offsets[-1 - i], rel_tol=0.02) for i in (0, 1)):
            return Factor(name, values[1], values[3])
    return Factor(name, values[0], values[-1])
