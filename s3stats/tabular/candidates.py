"""A list of candidate runs from a table, checked against the factors."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._checks import is_number, listing, suggestion
from .._numeric import Floats
from .._text import fold, tidy
from ..errors import InputError
from ..experiment.experiment import RESERVED, SETUP, Experiment
from ..experiment.factors import MAX_LEVELS, Factor, kind_of
from ..experiment.kinds import Value
from ..experiment.space import FactorSpace
from .cells import Percent, as_text
from .header import ROW_NAMES
from .inference import numbers_in
from .packed import PackedCandidates
from .read import Source, read_table
from .table import RawTable

CANDIDATES = "Candidates"
_MOST_VALUES = 12  # A column with no more distinct numbers than this lists a factor's values.
_SHEET_COLUMNS = (*RESERVED, SETUP, "batch", "intended repeat of")


def candidate_table(
    source: Source, space: FactorSpace, encoding: str | None = None, decimal: str | None = None
) -> RawTable:
    """Any one factor marks the header, so that a missing column can be named."""
    levels = [str(level) for factor in space for level in factor.levels or ()]
    table = read_table(source, [tuple(space.names)], levels, encoding, decimal, prefer=CANDIDATES)
    if isinstance(source, pd.DataFrame):
        table.source = "The table of candidates"
    return table


def with_candidates(
    experiment: Experiment, table: RawTable, inferred: Collection[str], begun: bool = False
) -> Experiment:
    """The experiment with this list. The ``inferred`` factors take their settings from it.

    In a study that has ``begun``, the runs so far keep their meaning.
    """
    space, responses = experiment.space, experiment.response_names
    columns = table.locate([*space.names, *responses])
    if missing := [f.name for f in space if f.name not in columns and not f.measured]:
        hint = suggestion(missing[0], table.names)
        raise InputError(f"{table.source} has no column for the factor {listing(missing)}.{hint}")
    if not table.rows:
        raise InputError(f"{table.source} has a header, but no candidates.")
    listed_factors = [j for j, factor in enumerate(space) if not factor.measured]
    numeric = (space.names[j] for j in listed_factors if j not in space.categorical)
    table.learn_decimal_mark(columns[name] for name in numeric)

    frame: dict[str, Floats | pd.Series] = {}
    for j, name in zip(listed_factors, space.named(listed_factors), strict=True):
        column, factor = columns[name], space.factors[j]
        if name in inferred:
            factor = _inferred(table, column, factor, begun)
            factors = [*space.factors[:j], factor, *space.factors[j + 1 :]]
            space = space.changed(factor) if begun else FactorSpace(factors)
        if factor.categorical:
            frame[name] = _levels(table, column, space.spans[j])
        else:
            frame[name] = _numbers(table, column, factor)
    if measured := [table.names[columns[name]] for name in responses if name in columns]:
        table.remarks.append(
            f"the column {listing(map(repr, measured))} is a response, and was not used. Give "
            "results that you have already as earlier runs"
        )
    carried = _carried(table, columns.values(), [*space.names, *responses])
    listed = pd.DataFrame(frame | carried)
    hidden = listed.duplicated(list(frame)) & ~listed.duplicated() if carried else []
    if np.any(hidden):
        table.remarks.append(
            f"{np.sum(hidden):,} row(s) have the settings of a row above, which is run in their "
            f"place; the first is {table.place(int(np.argmax(hidden)), None)}"
        )
    experiment = replace(
        experiment, space=space, candidates=PackedCandidates(listed, tuple(inferred))
    )
    experiment.region  # noqa: B018  # Building it finds a list of which no row is allowed.
    table.say_remarks()
    return experiment


def _first_rows(table: RawTable, column: int) -> tuple[list[str], dict[str, int]]:
    """Each row's text, and the first row that has each text."""
    texts = [as_text(cells[column]) for cells in table.rows]
    first: dict[str, int] = {}
    for row, text in enumerate(texts):
        first.setdefault(text, row)
    if "" in first:
        raise table.error(first[""], column, "the setting is missing.")
    return texts, first


def _inferred(table: RawTable, column: int, bare: Factor, begun: bool) -> Factor:
    """``bare`` keeps its unit, scale and the like, and once a study has begun its kind too."""
    worded = bare.categorical
    if not begun:
        sample = range(min(len(table.rows), 200))
        unit = bare.unit or table.only(sample).common_unit(column)
        numeric = sum(bool(table.readings(row, column, unit)) for row in sample)
        worded = column in table.categories or 2 * numeric <= len(sample)
        bare = replace(bare, unit=unit)
    found = _labels(table, column) if worded else np.unique(_floats(table, column, bare)).tolist()
    place = f"{table.source}, column {table.names[column]!r}"
    if len(found) == 1 and not begun:
        raise InputError(f"{place}: every row has {as_text(found[0])}, so it cannot be a factor.")
    if worded and begun:
        known = {as_text(level): level for level in bare.levels or ()}
        found = [known.get(as_text(level), level) for level in found]
        found = [*known.values(), *(level for level in found if level not in known.values())]
    if worded and len(found) > MAX_LEVELS:
        raise InputError(
            f"{place}: it has {len(found):,} labels, and a factor may have {MAX_LEVELS} levels. "
            "Leave it out of the factors, and it is carried to the sheets."
        )
    if len(found) == 1:
        return bare
    settings: dict = {"low": None, "high": None, "values": None, "levels": None, "default": None}
    if worded:
        settings |= {"levels": found, "default": bare.default if begun else None}
    elif len(found) <= _MOST_VALUES:
        settings["values"] = found
    else:
        settings |= {"low": found[0], "high": found[-1]}
    try:
        return replace(bare, **settings)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _labels(table: RawTable, column: int) -> list[Value]:
    """Letter case counts, as it does in Co and CO."""
    _, first = _first_rows(table, column)
    labels: dict[str, Value] = {}
    for text, row in first.items():
        cell = table.rows[row][column]
        if table.delimiter and table.is_missing(row, column):
            raise table.error(row, column, "the setting is missing.")
        labels[tidy(text)] = cell if isinstance(cell, bool) or is_number(cell) else tidy(text)
    alike: dict[str, str] = {}
    for text in labels:
        if (twin := alike.setdefault(fold(text), text)) != text:
            table.remarks.append(
                f"{twin!r} and {text!r} under {table.names[column]!r} were kept apart, though "
                "they look alike"
            )
    order = [tidy(as_text(label)) for label in table.categories.get(column, ())]
    return [labels[text] for text in order or sorted(labels, key=fold) if text in labels]


def _levels(table: RawTable, column: int, factor: Factor) -> pd.Series:
    texts, first = _first_rows(table, column)
    levels, labels = factor.levels or (), {}
    for text, row in first.items():
        try:
            labels[text] = levels[int(table.setting(row, column, factor))]
        except InputError as error:
            remedy = f"Mend the row, take it out, or add that level to {factor.name}."
            raise InputError(f"{error} {remedy}") from None
    return pd.Series([labels[text] for text in texts], dtype=object)


def _floats(table: RawTable, column: int, factor: Factor) -> Floats:
    cells = [row[column] for row in table.rows]
    if (
        set(map(type, cells)) <= {int, float}
        and np.isfinite(values := np.array(cells, float)).all()
    ):
        return values
    return numbers_in(table, column, table.unit_of(column, factor.unit))


def _numbers(table: RawTable, column: int, factor: Factor) -> Floats:
    """A range narrows the list, as a constraint does. Within it, a row must be a setting."""
    table.check_unit(column, factor.name, factor.unit)
    values, kind = _floats(table, column, factor), kind_of(factor)
    nearest, slack = kind.nearest(values), 1e-9 * (kind.high - kind.low)
    fitting = (np.abs(nearest - values) <= slack) | (values == factor.default)
    outside = ~fitting & ((values < kind.low) | (values > kind.high))
    if len(off := np.flatnonzero(~fitting & ~outside)):
        steps = f" in steps of {factor.step:g}" if factor.step else ""
        more = f" Nor are {len(off) - 1:,} other rows." if len(off) > 1 else ""
        cause = f"{values[off[0]]:.12g} is no setting of {factor.name} ({kind}{steps}).{more}"
        raise table.error(int(off[0]), column, cause)
    if outside.all():
        cause = f"{values[0]:.12g} is outside the range of {factor.name} ({kind}), as all rows are."
        raise table.error(0, column, cause)
    if outside.any():
        row = int(outside.argmax())
        table.remarks.append(
            f"{outside.sum():,} row(s) are outside the range of {factor.name} ({kind}), and will "
            f"not be run; the first is {table.place(row, None)}, with {values[row]:.12g}"
        )
    return values


def _carried(table: RawTable, used: Collection[int], names: Sequence[str]) -> dict[str, pd.Series]:
    """The other columns, under headings that a run sheet does not have already."""
    taken, carried = {fold(name) for name in (*_SHEET_COLUMNS, *names)}, {}
    for column, name in enumerate(table.names):
        row_names = column == 0 and ROW_NAMES.fullmatch(name)
        if column in used or row_names or all(row[column] is None for row in table.rows):
            continue
        name = name or f"column {column + 1}"
        while fold(name) in taken:
            name = f"listed {name}"
        taken.add(fold(name))
        cells = [_plain(row[column]) for row in table.rows]
        carried[name] = pd.Series(_as_numbers(cells) if table.delimiter else cells, dtype=object)
    return carried


def _plain(cell: object) -> Value | None:
    """As a study file can hold it."""
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if cell is None or isinstance(cell, str | int):
        return cell
    if isinstance(cell, float) and math.isfinite(cell) and not isinstance(cell, Percent):
        return cell
    return as_text(cell)


def _as_numbers(texts: list[Value | None]) -> list[Value | None]:
    """Only if no cell would change by it, as the catalogue numbers 007 and 1E5 would."""
    numbers: list[Value | None] = []
    for text in texts:
        try:
            number = None if text is None else float(text)
        except ValueError:
            return texts
        if number is not None and not (
            is_number(number) and text in (as_text(number), str(number))
        ):
            return texts
        numbers.append(int(number) if number is not None and str(text).isdecimal() else number)
    return numbers
