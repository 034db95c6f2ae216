"""The one step that decides what each column and row of a table of runs is.

What the user names is never guessed at. Whatever is set aside goes into the table's remarks.
"""

import datetime
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from .. import _checks
from .._numeric import Floats
from .._text import fold
from ..errors import InputError
from ..experiment.experiment import RESERVED
from ..experiment.factors import MAX_LEVELS
from . import dependence
from .header import ROW_NAMES, plain
from .row_roles import only_runs
from .table import RawTable


class Role(Enum):
    """Each value says why such a column is no factor."""

    FACTOR = ""
    OWN = "written by s3stats or R"
    BLOCK = "a second block column"
    WHOLE_PLOT = "whole plots: to allow for them, name it as whole_plot, or --whole-plot"
    BOOKKEEPING = "bookkeeping"
    NOTE = "notes"
    CONSTANT = "not a varied factor"
    RESPONSE = "another response"
    MEASURED = "looks measured, not set"


_NUMBERED = r"(?: ?(?:no|nr|number|id|#))?"
_RUN = re.compile(rf"run{_NUMBERED}|run ?order")
_BY_NAME = {
    Role.BLOCK: re.compile(rf"(?:random )?(?:blocks?|blk|batch){_NUMBERED}"),
    Role.WHOLE_PLOT: re.compile(rf"(?:set ?ups?|whole ?plots?|main ?plots?|wp){_NUMBERED}"),
    Role.BOOKKEEPING: re.compile(
        rf"{_RUN.pattern}|run no std.*|(?:std|standard|random) ?order|cent(?:er|re) ?(?:pt|point)s?"
        rf"|(?:pt|point|space|build) ?type|rep(?:licate|lication)?s?{_NUMBERED}|subplots|incl/excl"
        r"|(?:fits|resi|sres|tres)\d*|date|timestamp"
    ),
    Role.NOTE: re.compile(r"(?:note|comment|remark|observation)s?|intended repeat of"),
}
# These might be factors, so they count only where they are new in every run.
_COUNTER = re.compile(
    rf"(?:std|order|id|no|nr|#|row|index|obs|sample|trial|test|exp|experiment|standard){_NUMBERED}"
)
_FITTED = re.compile(r"(?:predicted|residual|pred formula) (.+)")  # Of another column.
_PATTERN = re.compile(r"[-+0aA1-9]+")  # JMP's code for a run, such as +−0.


@dataclass
class Layout:
    table: RawTable  # Only its runs.
    run: int | None  # The column of run numbers.
    factors: list[int] = field(default_factory=list)  # Those that were not named.
    block: int | None = None
    whole_plot: int | None = None


def run_column(table: RawTable) -> int | None:
    found = sorted((plain(n), c) for c, n in enumerate(table.names) if _RUN.fullmatch(plain(n)))
    return found[0][1] if found else None


def differs_in_most_runs(labels: Collection[str]) -> bool:
    """Such labels cannot be blocks: hardly any two runs could be compared."""
    return len(labels) > 2 and len(set(map(fold, labels))) > 0.75 * len(labels)


def decide_roles(
    table: RawTable,
    responses: Sequence[int],
    named: Collection[int],
    *,
    find_factors: bool,
    find_block: bool,
    take_whole_plot: bool = False,
) -> Layout:
    """``named`` holds every column that the user has given a role, or has left out."""
    run = run_column(table)
    table = only_runs(table, responses, run)
    layout = Layout(table, run)
    columns = [column for column in range(len(table.names)) if column not in named]
    if not find_factors:
        grouping = (_BY_NAME[Role.BLOCK], _BY_NAME[Role.WHOLE_PLOT])
        columns = [c for c in columns if any(g.fullmatch(plain(table.names[c])) for g in grouping)]
    roles = {column: _role(table, column) for column in columns}
    factors = [column for column, role in roles.items() if role is Role.FACTOR]
    roles |= _by_dependence(table, factors)

    by_role = defaultdict(list)
    for column, role in roles.items():
        by_role[role].append(column)
    layout.factors = by_role.pop(Role.FACTOR, [])
    if find_block and Role.BLOCK in by_role:
        layout.block = _only_block(table, by_role.pop(Role.BLOCK))
    if take_whole_plot and len(by_role.get(Role.WHOLE_PLOT, ())) == 1:
        layout.whole_plot = by_role.pop(Role.WHOLE_PLOT)[0]
    aside = [
        f"{_checks.listing(sorted(repr(table.names[c] or c + 1) for c in by_role[role]))} "
        f"({role.value})"
        for role in Role
        if role in by_role and role is not Role.OWN
    ]
    if aside:
        remedy = "; to use one as a factor, name the factors" if find_factors else ""
        table.remarks.append(f"the column(s) {', '.join(aside)} were left out{remedy}")
    return layout


def _only_block(table: RawTable, columns: list[int]) -> int:
    names = [repr(table.names[column]) for column in columns]
    if len(names) > 1:
        raise InputError(
            f"{table.source}: {' and '.join(names)} could each be the block. Name one as the "
            "block, or exclude the others."
        )
    table.remarks.append(f"the column {names[0]} was taken as the block")
    return columns[0]


def _role(table: RawTable, column: int) -> Role:
    name, rows = table.names[column], range(len(table.rows))
    texts = [text for row in rows if (text := table.text(row, column))]
    distinct, heading = set(texts), plain(name)
    counts_rows = distinct == {str(row + 1) for row in rows}
    if fold(name) in RESERVED or (name == "X" and column == 0 and counts_rows):
        return Role.OWN
    if ROW_NAMES.fullmatch(name):
        return Role.OWN if column == 0 or counts_rows or not texts else Role.NOTE
    if caption := table.header.captions.get(column):
        return Role.RESPONSE if caption == "response" else Role.FACTOR
    role = next((role for role, pattern in _BY_NAME.items() if pattern.fullmatch(heading)), None)
    if role in (Role.BLOCK, Role.WHOLE_PLOT) and len(distinct) < 2:
        return Role.BOOKKEEPING
    if role is Role.BLOCK and differs_in_most_runs(texts):
        return Role.NOTE
    if role:
        return role
    if heading == "group" and table.header.captions:
        return Role.WHOLE_PLOT  # In Design-Expert.
    unique = len(distinct) == len(texts) > 2
    coded = heading == "pattern" and all(_PATTERN.fullmatch(fold(text)) for text in distinct)
    fitted = (match := _FITTED.fullmatch(heading)) and table.header.has((match[1],))
    if coded or fitted or (unique and _COUNTER.fullmatch(heading) and _whole_or_words(texts)):
        return Role.BOOKKEEPING
    return _role_by_content(table, column, texts)


def _whole_or_words(texts: list[str]) -> bool:
    return not any(re.fullmatch(r"-?\d*[.,]\d+", text) for text in texts)


def _role_by_content(table: RawTable, column: int, texts: list[str]) -> Role:
    rows, distinct = range(len(table.rows)), set(texts)
    if len(distinct) < 2:
        return Role.NOTE if 0 < len(texts) < len(rows) else Role.CONSTANT
    if 2 * sum(bool(table.readings(row, column)) for row in rows[:200]) > len(texts[:200]):
        return Role.FACTOR
    if any(isinstance(cells[column], datetime.date | datetime.time) for cells in table.rows):
        return Role.BOOKKEEPING
    if table.common_unit(column):
        return Role.FACTOR
    varied = len(distinct) == len(texts) > 2 or len(distinct) > max(MAX_LEVELS, len(texts) / 2)
    sparse = 2 * sum(not table.is_missing(row, column) for row in rows) < len(rows)
    return Role.NOTE if varied or (sparse and len(texts) < len(rows)) else Role.FACTOR


def _by_dependence(table: RawTable, factors: list[int]) -> dict[int, Role]:
    """Find counters and measurements among columns that look like factors."""
    numbers = {column: _rough_numbers(table, column) for column in factors}
    numeric = {column: values for column, values in numbers.items() if values is not None}
    labels = {column: _codes(table, column) for column in factors if column not in numeric}
    suspects = [c for c in dependence.irregular(numeric | labels) if c in numeric]
    suspects = [column for column in suspects if column not in table.header.captions]
    if not suspects:
        return {}
    complete = {c: values for c, values in numeric.items() if not np.isnan(values).any()}
    settings = [values for column, values in complete.items() if column not in suspects]
    settings += [
        1.0 * (codes == code) for codes in labels.values() for code in np.unique(codes)[1:]
    ]
    few = 2 * len(suspects) <= len(factors) - len(suspects)
    roles, doubtful = {}, []
    for column in suspects:
        values, others = numeric[column], [v for c, v in complete.items() if c != column]
        if few and np.array_equal(np.sort(values), np.arange(len(values)) + 1):
            roles[column] = Role.BOOKKEEPING
        elif column in complete and dependence.in_constant_sum(values, others):
            continue
        elif settings and dependence.follows(values, settings, len(suspects)):
            roles[column] = Role.MEASURED
        else:
            doubtful.append(repr(table.names[column]))
    if doubtful and (few or roles):
        table.remarks.append(
            f"{_checks.listing(sorted(doubtful))} looks measured, not set, but was kept as a "
            "factor: exclude it, or name the factors"
        )
    return roles


def _rough_numbers(table: RawTable, column: int) -> Floats | None:
    """With NaN where a cell holds none; ``None`` for a column of levels."""
    if column in table.categories:
        return None
    values, unit = np.full(len(table.rows), np.nan), table.common_unit(column)
    for row in range(len(values)):
        try:
            values[row] = float(table.rows[row][column])
        except (TypeError, ValueError):
            values[row] = next(iter(table.readings(row, column, unit)), np.nan)
    values[np.isinf(values)] = np.nan
    return None if np.isnan(values).all() else values


def _codes(table: RawTable, column: int) -> Floats:
    texts = [table.text(row, column).casefold() for row in range(len(table.rows))]
    return np.unique(texts, return_inverse=True)[1].astype(float)
