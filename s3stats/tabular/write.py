"""Tables as CSV or xlsx, never in place of a file that holds someone's work."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from .._files import FilePath, write_atomically
from ..errors import InputError
from .cells import as_text, guard


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    def cell(value: object) -> str:
        if isinstance(value, str):
            return guard(value.replace("\x00", " "))
        return "" if pd.isna(value) else as_text(value)

    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return out.getvalue()


def frame_rows(frame: pd.DataFrame) -> list[list[object]]:
    return [list(frame.columns), *frame.to_numpy(dtype=object).tolist()]


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """Excel needs the byte-order mark to see UTF-8."""
    text = csv_text(frame_rows(frame))
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def wants_workbook(path: FilePath) -> bool:
    suffix = Path(path).suffix.lower()
    if suffix in (".xls", ".xlsm", ".ods", ".json"):
        raise InputError(f"{path}: tables are written as .csv or .xlsx, not as {suffix}.")
    return suffix == ".xlsx"


def holds_something(path: FilePath) -> bool:
    target = Path(path)
    return target.exists() and not (target.is_file() and target.stat().st_size == 0)


def write_new(path: FilePath, content: bytes) -> None:
    if holds_something(path):
        raise InputError(f"{path} already exists, and was not overwritten. Choose another name.")
    write_atomically(path, content)


def write_table(frame: pd.DataFrame, path: FilePath) -> None:
    if wants_workbook(path):
        from .xlsx import new_workbook, saved

        write_new(path, saved(new_workbook("Runs", frame_rows(frame))))
    else:
        write_new(path, csv_bytes(frame))
