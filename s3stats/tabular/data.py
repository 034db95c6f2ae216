"""Data already collected: factor settings, a response, and perhaps blocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, Ints
from .._text import check_text, fold
from ..errors import InputError
from ..experiment.constraints import Constraint
from ..experiment.factors import MAX_FACTORS
from ..experiment.responses import Response
from ..experiment.space import FactorSpace
from ..experiment.totals import off_total
from .cards import remark_on_other_settings
from .header import Wanted
from .inference import groups, infer_factors, settings_in
from .read import Source, read_table
from .roles import decide_roles
from .sources import Factors, factor_space
from .table import RawTable
from .whole_plots import whole_plots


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
    response: Sequence[str | Response],
    factors: Factors | None = None,
    block: str | None = None,
    *,
    whole_plot: str | None = None,
    without: Sequence[str] = (),
    block_optional: bool = False,
    constraints: Sequence[Constraint] = (),
    encoding: str | None = None,
    decimal: str | None = None,
) -> Dataset:
    """Factors given only by name, or not at all, take their ranges from the data.

    With ``block_optional``, the block, the whole plot and all responses but one may be absent.
    The runs must keep to the mixtures among the ``constraints``.
    """
    responses = [r.name if isinstance(r, Response) else check_text("response", r) for r in response]
    units = {r.name: r.unit for r in response if isinstance(r, Response)}
    given = {"block": block, "whole_plot": whole_plot}
    grouping = [check_text(key, name) for key, name in given.items() if name is not None]
    without = [without] if isinstance(without, str) else list(without)
    space = None if factors is None else factor_space(factors)
    if space is not None and without:
        space = space[(j for j, name in enumerate(space.names) if name not in without)]
    names = space.names if space else []
    roles = [*responses, *grouping, *names]
    if len(set(roles)) < len(roles):
        raise InputError(
            "A column cannot be two of: a factor, the response, the block, the whole plot."
        )
    required: list[Wanted] = [tuple(responses)] if block_optional else [*responses, *grouping]
    levels = [str(level) for factor in space or () for level in factor.levels or ()]
    table = read_table(source, required, [*names, *levels], encoding, decimal)
    if not table.rows:
        raise InputError(f"{table.source} has a header, but no runs.")
    columns = table.locate([*roles, *without])
    measured = [columns[name] for name in responses if name in columns]
    missing = [name for name in (*names, *without) if name not in columns]
    if missing := missing if measured else responses:
        hint = _checks.suggestion(missing[0], table.names)
        raise InputError(f"{table.source} has no column for {_checks.listing(missing)}.{hint}")

    layout = decide_roles(
        table,
        measured,
        set(columns.values()),
        find_factors=space is None,
        find_block=block not in columns,
        take_whole_plot=whole_plot is not None and whole_plot not in columns,
    )
    table = layout.table
    found = table.locate(table.names[column] for column in layout.factors)
    columns_of_factors = {name: columns[name] for name in names} | found
    if not columns_of_factors:
        aside = "".join(f" Note that {remark}." for remark in table.remarks)
        raise InputError(f"{table.source} has no column that could be a factor.{aside}")
    _checks.count(f"{table.source}: the number of factors", len(columns_of_factors), 1, MAX_FACTORS)
    table.learn_decimal_mark([*measured, *columns_of_factors.values()])
    outcomes = np.column_stack(
        [_outcomes(table, columns.get(name), name, units.get(name)) for name in responses]
    )
    rows = _measured_rows(table, outcomes, responses)
    table = table.only(rows)

    by_name = isinstance(factors, list | tuple) and all(isinstance(f, str) for f in factors)
    if space is None or by_name:
        inferred, settings = infer_factors(table, columns_of_factors)
        space = FactorSpace(inferred)
    else:
        settings = np.column_stack([settings_in(table, columns[f.name], f) for f in space])
    _check_totals(table, off_total(space, constraints, settings))
    remark_on_other_settings(table)
    codes, labels = np.zeros(len(rows), dtype=int), [""]
    if (at := columns.get(block or "", layout.block)) is not None:
        codes, labels = groups(table, at, "block")
        block = block if block in columns else table.names[at]
    setup = np.zeros(len(rows), dtype=int)
    if (at := columns.get(whole_plot or "", layout.whole_plot)) is not None:
        setup = whole_plots(table, at, codes, space, settings)
    places = [line - 1 for line in table.lines] if isinstance(source, pd.DataFrame) else rows
    ids = _run_numbers(table, layout.run) or (
        list(source.index[places]) if isinstance(source, pd.DataFrame) else [r + 1 for r in rows]
    )
    table.say_remarks()
    return Dataset(space, settings, outcomes[rows], codes, labels, block, setup, places, ids)


def _check_totals(table: RawTable, causes: dict[int, str]) -> None:
    if causes:
        first, *others = sorted(causes)
        lines = _checks.listing(table.lines[row] for row in others)
        more = f" Row {lines} is off the total too." if others else ""
        raise table.error(first, None, causes[first] + more)


def _outcomes(table: RawTable, column: int | None, name: str, stated: str | None) -> Floats:
    values = np.full(len(table.rows), math.nan)
    if column is not None:
        table.check_unit(column, name, stated)
        unit = table.unit_of(column, stated)
        for row in range(len(values)):
            if not (table.is_unmeasured(row, column) or table.has_failed(row, column)):
                values[row] = table.number(row, column, unit)
    return values


def _measured_rows(table: RawTable, outcomes: Floats, responses: list[str]) -> list[int]:
    lacking = np.isnan(outcomes).all(axis=1)
    if lacking.all():
        raise InputError(f"{table.source} has no value under {responses[0]!r}.")
    if lacking.any():
        lines = _checks.listing(table.lines[row] for row in np.flatnonzero(lacking))
        table.remarks.append(f"{lacking.sum()} row(s) without a response were left out ({lines})")
    return np.flatnonzero(~lacking).tolist()


def _run_numbers(table: RawTable, column: int | None) -> list[object]:
    """Empty unless every run has one."""
    rows = range(len(table.rows))
    if column is None or any(table.is_missing(row, column) for row in rows):
        return []
    texts = [table.text(row, column) for row in rows]
    digits = [text.removesuffix(".0") for text in texts]
    whole = all(text.isdecimal() and len(text) < 18 for text in digits)
    return [int(text) for text in digits] if whole else list(texts)


def number_labels(labels: Sequence[str]) -> tuple[Ints, list[str]]:
    """Codes in order of first appearance, and their labels. Letter case does not count."""
    first: dict[str, str] = {}
    keys = {label: fold(label) for label in dict.fromkeys(labels)}
    for label, key in keys.items():
        first.setdefault(key, label)
    code = {key: i for i, key in enumerate(first)}
    return np.array([code[keys[label]] for label in labels], dtype=int), list(first.values())
