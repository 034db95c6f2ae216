"""Numbers that describe a factor's levels, so that one level says something of those like it."""

import base64
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, Mask
from .._text import fold, tidy
from ..errors import InputError, warn
from .kinds import Value

MAX_DESCRIPTORS = 5000
_PACKED = {"levels", "columns", "packed"}
_GAPS = frozenset(("", "-", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none"))
_MOST_COMPONENTS, _VARIANCE_KEPT = 16, 0.98
_FARTHEST = 4.0  # In standard deviations. Beyond it, one odd level would set a column's scale.
_FILLINGS = 20
_STRONG = 8.2  # Times the median. Noise makes the weaker components.


@dataclass(frozen=True, eq=False)
class Descriptors:
    """``values`` has a row for each level, and NaN in the gaps."""

    levels: tuple[Value, ...]
    columns: tuple[str, ...]
    values: Floats

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Descriptors)
            and (self.levels, self.columns) == (other.levels, other.columns)
            and np.array_equal(self.values, other.values, equal_nan=True)
        )

    def __hash__(self) -> int:
        return hash(self.values.shape)

    def __str__(self) -> str:
        return f"{len(self.levels):,} levels by {len(self.columns):,} columns"

    def frame(self) -> pd.DataFrame:
        levels = pd.Index(self.levels, dtype=object)
        return pd.DataFrame(self.values, levels, list(self.columns), copy=True)

    @cached_property
    def packed(self) -> dict[str, object]:
        """As JSON can hold them, and ``descriptors_of`` takes them."""
        text = base64.b64encode(zlib.compress(self.values.astype("<f8").tobytes(), 1)).decode()
        return {"levels": list(self.levels), "columns": list(self.columns), "packed": text}

    @cached_property
    def components(self) -> Floats | None:
        """A few coordinates for each level, or ``None`` if nothing tells the levels apart.

        Two different levels are a mean squared distance of 2 apart, as they are with indicators.
        """
        table = _standardised(self.values)
        if not table.size:
            return None
        if (gaps := np.isnan(table)).any():
            table = _standardised(_filled(np.nan_to_num(table), gaps))
        # A property that was computed in thirty ways should not count thirty times.
        unit = (table / np.linalg.norm(table, axis=0)).astype(np.float32)
        table /= np.sqrt(np.square(np.square(np.square(unit.T @ unit))).sum(axis=0, dtype=float))
        axes, spreads = _principal(table - table.mean(axis=0))
        wanted = np.searchsorted(np.cumsum(spreads), _VARIANCE_KEPT * spreads.sum()) + 1
        points = (axes * np.sqrt(spreads))[:, : min(wanted, _MOST_COMPONENTS)]
        return (points / np.sqrt(points.var(axis=0, ddof=1).sum())).round(6) + 0.0


def _standardised(values: Floats) -> Floats:
    """Without the columns that are constant."""
    values = values[:, ~np.isnan(values).all(axis=0)]
    size = np.nanmax(np.abs(values), axis=0, initial=0.0)
    values = values / np.where(size, size, 1)
    values = values[:, np.nanstd(values, axis=0) > 1e-12]
    for _ in range(2):
        values = (values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0)
        values = np.clip(values, -_FARTHEST, _FARTHEST)
    return values


def _principal(table: Floats) -> tuple[Floats, Floats]:
    """The rows' principal axes, and the sum of squares along each, largest first."""
    tall = len(table) > table.shape[1]
    spreads, axes = np.linalg.eigh(table.T @ table if tall else table @ table.T)
    spreads, axes = np.maximum(spreads[::-1], 1e-300), axes[:, ::-1]
    return table @ axes / np.sqrt(spreads + 1e-12 * spreads[0]) if tall else axes, spreads


def _filled(table: Floats, gaps: Mask) -> Floats:
    """Each gap takes what the correlated columns predict, from the strongest few components."""
    axes, spreads = _principal(table)
    strong = np.sum(spreads > _STRONG * np.median(spreads))
    axes = axes[:, : np.clip(strong, 1, _MOST_COMPONENTS)]
    for _ in range(_FILLINGS):
        table = np.where(gaps, axes @ (axes.T @ table), table)
        table -= table.mean(axis=0)
        axes = np.linalg.qr(table @ (table.T @ axes))[0]
    return table


def descriptors_of(given: object, levels: Sequence[Value], name: str) -> Descriptors:
    """The rows for these levels of the factor ``name``. Other rows are left out."""
    frame = _as_frame(given, name)
    _checks.count("The number of descriptors", frame.shape[1], 1, MAX_DESCRIPTORS)
    frame = frame.iloc[_rows(frame.index.tolist(), levels)]
    plain = np.array([kind.kind in "fiub" for kind in frame.dtypes])
    values = np.full(frame.shape, np.nan)
    values[:, plain] = frame.loc[:, plain].to_numpy(dtype=float, na_value=np.nan)
    columns, worded = [tidy(column) for column in frame.columns], []
    for c in np.flatnonzero(~plain).tolist():
        if (numbers := _numbers(frame.iloc[:, c].tolist(), levels, columns[c])) is None:
            worded.append(c)
        else:
            values[:, c] = numbers
    if np.isinf(values).any():
        row, c = np.argwhere(np.isinf(values))[0]
        raise _bad_cell(columns[c], levels[row], values[row, c])
    if len(worded) == len(columns):
        raise InputError("its descriptors have no column of numbers.")
    if worded:
        shown = _checks.listing(repr(columns[c]) for c in worded)
        warn(f"Factor {name!r}: the descriptor(s) {shown} hold text, and were not used.")
    kept = [c for c in range(len(columns)) if c not in worded]
    return Descriptors(tuple(levels), tuple(columns[c] for c in kept), values[:, kept])


def _as_frame(given: object, name: str) -> pd.DataFrame:
    if isinstance(given, Mapping) and given.keys() == _PACKED:
        shape = len(given["levels"]), len(given["columns"])
        try:
            raw = base64.b64decode(given["packed"])
            raw = zlib.decompressobj().decompress(raw, 8 * shape[0] * shape[1])
        except zlib.error:
            raise InputError("its descriptors cannot be unpacked.") from None
        values = np.frombuffer(raw, "<f8").reshape(shape)
        return pd.DataFrame(values, pd.Index(given["levels"], dtype=object), given["columns"])
    if isinstance(given, pd.Series):
        return given.to_frame()
    if not isinstance(given, pd.DataFrame):
        raise _checks.refusal("descriptors", "a DataFrame that is indexed by level", given)
    own = [column for column in given.columns if fold(column) == fold(name)]
    return given.set_index(own[0]) if len(own) == 1 and given.index.name is None else given


def _rows(labels: list, levels: Sequence[Value]) -> list[int]:
    places: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        places.setdefault(_label(label), []).append(row)
    if missing := [level for level in levels if _label(level) not in places]:
        hint = _checks.suggestion(missing[0], places.keys() - set(map(_label, levels)))
        raise InputError(
            f"its descriptors have no row for {_checks.listing(map(repr, missing))}.{hint} They "
            "must be indexed by level. A level of which nothing is known takes an empty row."
        )
    if twice := [level for level in levels if len(places[_label(level)]) > 1]:
        raise InputError(f"its descriptors have more than one row for {twice[0]!r}.")
    return [places[_label(level)][0] for level in levels]


def _label(level: object) -> str:
    return f"{level:.15g}" if _checks.is_number(level) else tidy(level)


def _numbers(cells: list, levels: Sequence[Value], column: str) -> Floats | None:
    """``None`` for a column of text, such as the structures' formulas."""
    gaps = np.array([pd.isna(cell) is True or fold(cell) in _GAPS for cell in cells])
    plain = [cell if isinstance(cell, str | int | float | np.number) else None for cell in cells]
    numbers = pd.to_numeric(pd.Series(plain, dtype=object), errors="coerce").to_numpy(float)
    bad = np.flatnonzero(np.isnan(numbers) & ~gaps)
    if 2 * len(bad) > np.sum(~gaps):
        return None
    if len(bad):
        raise _bad_cell(column, levels[bad[0]], cells[bad[0]])
    return numbers


def _bad_cell(column: str, level: Value, cell: object) -> InputError:
    return _checks.refusal(f"the descriptor {column!r} of {level!r}", "a number, or empty", cell)
