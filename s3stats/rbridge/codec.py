"""Values as tagged plain lists. rpackage/R/codec.R is the other half.

Old reticulate cannot convert numpy 2 or pandas 3 objects, and every version corrupts some NAs.
So only dicts, lists, ASCII tags and bytes cross: numbers as float64 with NaN for a missing one,
and text as UTF-8 with a NUL after each item.
"""

import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError

Tagged = dict[str, Any]  # As it crosses to or from R.
_NA = "\x01"  # Stands for missing text.
_R_INTEGER = 2**31 - 1


@dataclass(frozen=True)
class Vector:
    """An atomic vector in R, even when it is empty. ``levels`` make it a factor of codes."""

    values: Iterable[object]
    kind: str = "character"
    names: Sequence[object] | None = None
    levels: Sequence[str] | None = None


@dataclass(frozen=True)
class Frame:
    """A data frame whose columns are those of ``numbers``, but for the ``others``, by position."""

    names: Sequence[object]
    numbers: object
    others: Mapping[int, object]
    rows: Sequence[str] | None = None


@dataclass(frozen=True)
class Handle:
    """An object that R only holds, and hands back within the same call of its own."""

    value: object


def _pack_text(items: Iterable[object]) -> bytearray:
    texts = (item if type(item) is str else _NA if pd.isna(item) else str(item) for item in items)
    return bytearray("\0".join([*texts, ""]).encode(errors="replace"))


def unpack_text(raw: bytes) -> list[str | None]:
    try:
        return [None if item == _NA else item for item in bytes(raw).decode().split("\0")[:-1]]
    except UnicodeError:
        raise InputError("Some text is in an unknown encoding. Convert it with iconv().") from None


def _pack_numbers(values: object) -> bytearray:
    return bytearray(np.asarray(values, dtype=float).tobytes(order="F"))


def as_vector(
    values: np.ndarray | pd.Series | list, names: Sequence[object] | None = None
) -> Vector:
    """Values of mixed kinds become text."""
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, pd.CategoricalDtype):
        codes, levels = pd.Categorical(values).codes, list(map(str, dtype.categories))
        return Vector(np.where(codes < 0, np.nan, codes + 1.0), "integer", names, levels)
    if not isinstance(dtype, np.dtype) or dtype.kind not in "fiub":
        missing = pd.isna(np.array(values, dtype=object))
        present = [value for value, gap in zip(values, missing, strict=True) if not gap]
        if not present or not all(isinstance(value, numbers.Real | np.bool_) for value in present):
            return Vector(values, names=names)
        dtype, values = np.array(present).dtype, np.where(missing, np.nan, values)
    kind = {"b": "logical", "i": "integer", "u": "integer"}.get(dtype.kind, "double")
    values = np.asarray(values, dtype=float)
    too_large = kind == "integer" and (np.abs(values) > _R_INTEGER).any()
    return Vector(values, "double" if too_large else kind, names)


def _as_frame(table: pd.DataFrame) -> Frame:
    """A named index becomes a column, and one of text becomes the row names."""
    if table.index.name is not None and table.index.name not in table.columns:
        table = table.reset_index()
    floats = (table.dtypes == np.float64).to_numpy()
    matrix = np.zeros(table.shape)
    matrix[:, floats] = table.loc[:, floats].to_numpy(dtype=float)
    others = {j: as_vector(table.iloc[:, j]) for j in np.flatnonzero(~floats).tolist()}
    worded = len(table) and table.index.is_unique and isinstance(table.index[0], str)
    return Frame(list(table.columns), matrix, others, list(table.index) if worded else None)


def _tagged(kind: str, data: object, **texts: Iterable[object] | None) -> Tagged:
    named = {key: _pack_text(items) for key, items in texts.items() if items is not None}
    return {"type": kind, "data": data, **named}


def encode(value: object) -> Tagged:
    """Dicts and lists become R lists; arrays, Series and scalars become atomic vectors."""
    match value:
        case None:
            return {"type": "null"}
        case Vector(values, kind, names, levels):
            data = _pack_text(values) if kind == "character" else _pack_numbers(values)
            return _tagged(kind, data, names=names, levels=levels)
        case str():
            return encode(Vector([value]))
        case bytes():
            return _tagged("raw", bytearray(value))
        case Frame(names, matrix, others, rows):
            extra = {
                "at": _pack_numbers(list(others)),
                "others": list(map(encode, others.values())),
            }
            return _tagged("frame", _pack_numbers(matrix), names=names, rows=rows) | extra
        case Handle(held):
            return _tagged("handle", held)
        case dict():
            return _tagged("list", [encode(item) for item in value.values()], names=value)
        case list() | tuple():
            return _tagged("list", [encode(item) for item in value])
        case pd.DataFrame():
            return encode(_as_frame(value))
        case pd.Series():
            return encode(as_vector(value, list(value.index)))
        case np.ndarray() if value.ndim == 2:
            return _tagged("matrix", _pack_numbers(value)) | {"dim": _pack_numbers(value.shape)}
        case np.ndarray() | numbers.Real() | np.bool_():
            return encode(as_vector(np.array(value, ndmin=1)))
    raise TypeError(f"{type(value).__name__} cannot be sent to R")


def _items(tagged: Tagged) -> Sequence[object]:
    kind = tagged["type"]
    if kind == "character":
        return unpack_text(tagged["data"])
    values = np.frombuffer(tagged["data"]).tolist()
    if kind == "double":
        return values
    convert = bool if kind == "logical" else int
    return [None if value != value else convert(value) for value in values]


def _column(tagged: Tagged, build: Callable[[Tagged], object]) -> object:
    if tagged["type"] == "list":
        return pd.Series([decode(cell, build) for cell in tagged["data"]], dtype=object)
    if "levels" not in tagged:
        return _items(tagged)
    return pd.Categorical(_items(tagged), unpack_text(tagged["levels"]))


def decode(tagged: Tagged, build: Callable[[Tagged], object]) -> Any:
    """An unnamed vector of length one is a scalar. ``build`` makes objects and functions."""
    kind, data = tagged["type"], tagged.get("data")
    names = unpack_text(tagged["names"]) if "names" in tagged else None
    if kind in ("null", "handle"):
        return data
    if kind == "raw":
        return bytes(tagged["data"])
    if kind in ("object", "function"):
        return build(tagged)
    if kind == "matrix":
        shape = np.frombuffer(tagged["dim"]).astype(int)
        return np.frombuffer(tagged["data"]).reshape(shape, order="F")
    if kind == "column":
        return pd.Series(_column(tagged["data"], build))
    if kind == "frame":
        columns = {j: _column(column, build) for j, column in enumerate(tagged["data"])}
        return pd.DataFrame(columns).set_axis(names, axis=1)
    items = [decode(item, build) for item in tagged["data"]] if kind == "list" else _items(tagged)
    if names is None and kind != "list" and len(items) == 1:
        return np.nan if items[0] is None else items[0]  # As None, an NA would mean the default.
    if names is None:
        return items
    if len(set(names)) < len(names) or not all(names):
        wrong = next(name for name in names if not name or names.count(name) > 1)
        raise InputError(f"Duplicate name {wrong!r}." if wrong else "Name every element, or none.")
    return dict(zip(names, items, strict=True))
