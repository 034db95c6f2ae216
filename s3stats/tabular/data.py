"""Data already collected: factor settings, a response, and perhaps blocks."""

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
from .measurements import Result, trials_column
from .read import Source, read_table
from .repeat_columns import headings
from .repeat_rows import runs_in
from .results import ResultReader, locate_results, value_columns
from .roles import Layout, decide_roles
from .sources import Factors, factor_space
from .table import RawTable
from .whole_plots import whole_plots

NO_LIMITS = (
    "a limit in place of a value cannot be used by least squares or the lasso. Use "
    "BayesS3(...).analyse (s3stats analyse), or screen with the method 'bayes'."
)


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
    results: Sequence[Sequence[Result]] = ()  # Like the outcomes, with all that was told.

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
    as_study: bool = False,
    no_limits: str = NO_LIMITS,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Dataset:
    """Factors given only by name, or not at all, take their ranges from the data.

    With ``block_optional``, the block, the whole plot and all responses but one may be absent.
    The runs must keep to the mixtures among the ``constraints``. ``as_study`` keeps the failed
    runs, and joins rows with one run number. ``no_limits`` is why <0.05 is refused, if it is.
    """
    described = [r if isinstance(r, Response) else Response(r) for r in response]
    responses = [r.name for r in described]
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
    titles = [headings(name) for name in responses]
    required: list[Wanted] = [sum(titles, ())] if block_optional else [*titles, *grouping]
    levels = [str(level) for factor in space or () for level in factor.levels or ()]
    table = read_table(source, required, [*names, *levels], encoding, decimal)
    if not table.rows:
        raise InputError(f"{table.source} has a header, but no runs.")
    located, columns = locate_results(table, described, [*grouping, *names, *without], as_study)
    measured = value_columns(located)
    trials = filter(None, (trials_column(described[i]) for i in located))
    missing = [name for name in (*names, *without, *trials) if name not in columns]
    absent = [name for i, name in enumerate(responses) if i not in located]
    if missing := missing if measured and (block_optional or not absent) else absent:
        hint = _checks.suggestion(missing[0], table.names)
        raise InputError(f"{table.source} has no column for {_checks.listing(missing)}.{hint}")

    for i in (i for i in located if located[i].repeats):
        shown = _checks.listing(repr(table.names[c]) for c in located[i].repeats.values())
        table.remarks.append(f"the column(s) {shown} were taken as repeats of {responses[i]}")

    layout = decide_roles(
        table,
        measured,
        {*columns.values(), *measured},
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
    reader = ResultReader(table, located, columns_of_factors.values())
    read_off = [f for f in space or () if f.measured and not f.categorical]
    alike = [c for name, c in columns_of_factors.items() if name not in (f.name for f in read_off)]
    labels_at = [columns[name] for name in grouping if name in columns]
    every = _rows_of_runs(layout, [*alike, *labels_at], as_study)
    told = [[reader.result(own, i) for i in range(len(described))] for own in every]
    _refuse_limits(table, reader, every, told, no_limits)
    needed = [*columns_of_factors.values()] if as_study else None
    kept = _kept_runs(table, [own[0] for own in every], told, responses[0], needed)
    rows, results, whole = [every[k][0] for k in kept], [told[k] for k in kept], table
    outcomes = np.array([[result.mean for result in own] for own in results])
    table = table.only(rows)

    by_name = isinstance(factors, list | tuple) and all(isinstance(f, str) for f in factors)
    if space is None or by_name:
        inferred, settings = infer_factors(table, columns_of_factors)
        space = FactorSpace(inferred)
    else:
        settings = np.column_stack([settings_in(table, columns[f.name], f) for f in space])
    for factor in read_off:
        j, column = space.names.index(factor.name), columns[factor.name]
        for run, own in enumerate(every[k] for k in kept):
            if len(filled := [row for row in own if whole.text(row, column)]) > 1:
                settings[run, j] = settings_in(whole.only(filled), column, factor).mean()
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
    return Dataset(space, settings, outcomes, codes, labels, block, setup, places, ids, results)


def _check_totals(table: RawTable, causes: dict[int, str]) -> None:
    if causes:
        first, *others = sorted(causes)
        lines = _checks.listing(table.lines[row] for row in others)
        more = f" Row {lines} is off the total too." if others else ""
        raise table.error(first, None, causes[first] + more)


def _rows_of_runs(layout: Layout, alike: list[int], joined: bool) -> list[list[int]]:
    table = layout.table
    found = [at for at in (layout.block, layout.whole_plot) if at is not None]
    runs = runs_in(table, layout.run, [*alike, *found, *table.locate(["round"]).values()])
    if len(runs) == len(table.rows):
        return runs
    first = _checks.listing(table.lines[row] for row in next(own for own in runs if own[1:]))
    shared = f"rows with one run number and the same settings (such as {first})"
    if joined:
        table.remarks.append(f"{shared} were taken as repeated measurements of one run")
        return runs
    table.remarks.append(
        f"{shared} were taken as separate runs. If they are repeated measurements of one, write "
        "them in one cell, as in 51; 53, or use BayesS3(...).analyse"
    )
    return [[row] for row in range(len(table.rows))]


def _refuse_limits(
    table: RawTable, reader: ResultReader, runs: list[list[int]], told: list[list[Result]], why: str
) -> None:
    for rows, results in zip(runs, told, strict=True) if why else ():
        for i, result in enumerate(results):
            if any(measurement.side for measurement in result.measurements):
                raise table.error(rows[0], reader.place(rows[0], i), why)


def _kept_runs(
    table: RawTable, rows: list[int], told: list[list[Result]], name: str, needed: list[int] | None
) -> list[int]:
    """Those with a value, and failed ones if they have their settings in the ``needed`` columns."""
    kept = np.array([any(result.measurements for result in results) for results in told])
    for run in np.flatnonzero(~kept) if needed else ():
        complete = not any(table.is_missing(rows[run], column) for column in needed or ())
        kept[run] = complete and any(result.word for result in told[run])
    if not kept.any():
        raise InputError(f"{table.source} has no value under {name!r}.")
    worded = np.array([bool(needed) and any(r.word for r in results) for results in told])
    for left, why in ((~worded, "without a response"), (worded, "that failed and lack a setting")):
        if len(runs := np.flatnonzero(left & ~kept)):
            lines = _checks.listing(table.lines[rows[run]] for run in runs)
            table.remarks.append(f"{len(runs)} row(s) {why} were left out ({lines})")
    return np.flatnonzero(kept).tolist()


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
