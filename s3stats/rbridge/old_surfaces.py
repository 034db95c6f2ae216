"""Surfaces that versions 0.1.0 and 0.2.0 saved in R, which hold only their data and arguments.

The rules here are those of 0.1.0. They must never follow a change in today's.
"""

import math
import re
from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._numeric import Floats, Mask, indicators, standardize
from .._text import fold
from ..experiment.factors import Factor
from ..experiment.region import Region
from ..experiment.responses import Response
from ..experiment.space import FactorSpace
from ..models.formula import Formula, parse_formula
from ..models.surface_fitter import SurfaceFitter
from ..results.least_squares import LeastSquaresFit
from ..results.surface import SurfaceResults
from ..surface.optimize import maximize
from ..surface.select import estimable, select_terms
from ..surface.terms import Quadratic, main_terms, second_order_terms, term_order
from ..tabular.data import Dataset, number_labels
from ..tabular.read import read_table
from ..tabular.sources import Factors
from ..tabular.table import RawTable
from .surfaces import fit_and_keep

_NO_FACTOR = re.compile(r"|unnamed: \d+|\.\.\.1|run|round|stage|notes?|comments?")


def reopen(**arguments: Any) -> SurfaceResults:
    if "formula" in arguments:
        results = _of_first_version(**arguments)
    else:
        results = fit_and_keep(**arguments, check_totals=False).results
    results.analysis = replace(results.analysis, block=None)  # They ignored it in new data.
    return results


class _FirstBlockFit(LeastSquaresFit):
    block_meant = "for the first"

    @cached_property
    def estimable(self) -> Mask:
        """Of terms that are aliased, the earlier is fitted."""
        k, width = len(self.terms), self.design.shape[1]
        order = [0, *range(k, width), *range(1, k)]
        return estimable(self.design.to_numpy()[:, order])[np.argsort(order)]

    @cached_property
    def _average_block(self) -> Floats:
        return np.zeros(self.distinct_blocks.sum())


class _FirstBlockFitter(SurfaceFitter):
    least_squares = _FirstBlockFit


def _of_first_version(
    formula: str,
    data: pd.DataFrame,
    block: str | None = None,
    select: str | None = None,
    factors: Factors | None = None,
    goal: str = "maximize",
) -> SurfaceResults:
    parsed = parse_formula(formula)
    dataset = _read(read_table(data, [parsed.response]), parsed, parsed.choose(factors), block)
    space, region, sense = dataset.space, Region(dataset.space), 1 if goal == "maximize" else -1
    every = range(len(space))
    pairs = (space.positions(pair, "formula") for pair in parsed.second_order)
    required, optional = main_terms(every), second_order_terms(every, region.two_level)
    if parsed.second_order:
        optional = sorted({(min(pair), max(pair)) for pair in pairs}, key=term_order)
    if select is None:
        required, optional = required + optional, []
    y, blocks = standardize(sense * dataset.outcomes[:, 0])[0], indicators(dataset.block)
    terms, coefs = select_terms(dataset.x, y, blocks, required, optional)
    best = maximize(Quadratic.from_terms(terms, coefs, every), region.step, region.default)
    fitter = _FirstBlockFitter(dataset, (Response(parsed.response, goal),), (), seen=[])
    return fitter.results({parsed.response: terms}, best)


def _read(
    table: RawTable, formula: Formula, factors: list[str] | FactorSpace | None, block: str | None
) -> Dataset:
    roles = [formula.response, *([block] if block else [])]
    if factors is None:
        factors = _other_columns(table, set(table.locate([*roles, *formula.without]).values()))
    names = factors.names if isinstance(factors, FactorSpace) else factors
    columns = table.locate([*roles, *names])
    table.learn_decimal_mark(columns[name] for name in (formula.response, *names))
    at, every = columns[formula.response], range(len(table.rows))
    table = table.only(
        [r for r in every if not (table.is_missing(r, at) or table.has_no_result(r, at))]
    )
    rows = range(len(table.rows))
    if not isinstance(factors, FactorSpace):
        factors = FactorSpace(_factor(table, columns[name], name) for name in names)
    codes, labels = number_labels([table.text(r, columns[block]) if block else "" for r in rows])
    return Dataset(
        space=factors,
        settings=np.array([[table.setting(r, columns[f.name], f) for f in factors] for r in rows]),
        outcomes=np.array([[table.number(row, at)] for row in rows]),
        block=codes,
        block_names=labels,
        block_column=block,
        setup=np.zeros(len(rows), dtype=int),
        rows=[line - 1 for line in table.lines],
        ids=list(table.lines),
    )


def _other_columns(table: RawTable, taken: set[int]) -> list[str]:
    names = []
    for column, name in enumerate(table.names):
        texts = [table.text(row, column) for row in range(len(table.rows))]
        counter = column == 0 and name == "X" and texts == [str(i + 1) for i in range(len(texts))]
        if (
            not (column in taken or counter or _NO_FACTOR.fullmatch(fold(name)))
            and len({*texts}) > 1
        ):
            names.append(name)
    return names


def _factor(table: RawTable, column: int, name: str) -> Factor:
    """Levels went by the alphabet, and labels that are numbers were numbers."""
    rows = range(len(table.rows))
    if not any(table.readings(row, column) for row in rows):
        levels = sorted(number_labels([table.text(row, column) for row in rows])[1], key=fold)
        return Factor(name, levels=levels[::-1] if levels == ["+", "-"] else levels)
    counts = Counter(table.number(row, column) for row in rows)
    values = sorted(counts)
    if len(values) == 5 and min(counts[values[1]], counts[values[3]]) > counts[values[0]]:
        offsets = np.array(values) - values[2]
        if all(math.isclose(offsets[i], -offsets[-1 - i], rel_tol=0.02) for i in (0, 1)):
            return Factor(name, values[1], values[3])
    return Factor(name, values[0], values[-1])
