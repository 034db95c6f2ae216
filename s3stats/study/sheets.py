"""Run sheets, as they go to the lab."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from .._files import FilePath, write_atomically
from ..errors import InputError
from ..tabular.read import read_bytes, read_table
from ..tabular.spreadsheets import is_workbook
from ..tabular.table import RawTable
from ..tabular.write import csv_bytes, holds_something, wants_workbook
from .ledger import Run, State, run_table
from .standing import status_of
from .state import StudyState
from .status import promises

REPEAT = "intended repeat of"


def repeats(runs: list[Run]) -> dict[int, int]:
    """For each run with the settings of one before it, the first such run."""
    first: dict[bytes, int] = {}
    live = [run for run in runs if run.state is not State.CANCELLED]
    origins = {run.id: first.setdefault(run.settings.tobytes(), run.id) for run in live}
    return {run: origin for run, origin in origins.items() if origin != run}


def make_sheet(state: StudyState) -> pd.DataFrame:
    sheet, origins = state.waiting_table().frame(), repeats(state.runs)
    sheet.attrs["repeats"] = {run.id: origins[run.id] for run in state.waiting if run.id in origins}
    return sheet


def write_sheet(sheet: pd.DataFrame, path: FilePath, state: StudyState, study: str) -> None:
    """Only a run sheet that is exactly as it was written may be replaced. ``study`` is a name."""
    if holds_something(path):
        _refuse_unless_untouched(path, state)
    sheet = _with_repeats(sheet, sheet.attrs["repeats"])
    if wants_workbook(path):
        from .printing import sheet_workbook

        expected = promises(status_of(state).expected)
        content = sheet_workbook(sheet, state.experiment, expected, study)
    else:
        content = csv_bytes(sheet)
    write_atomically(path, content)


def _with_repeats(sheet: pd.DataFrame, origins: dict[int, int]) -> pd.DataFrame:
    marks = [f"run {origins[run]}" if run in origins else None for run in sheet["run"]]
    return sheet.assign(**{REPEAT: marks}) if any(marks) and REPEAT not in sheet else sheet


def _refuse_unless_untouched(path: FilePath, state: StudyState) -> None:
    responses = state.experiment.response_names
    try:
        old = read_bytes(path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = read_table(path, ("run", tuple(responses)), state.space.names)
        columns = table.locate([*responses, *state.waiting_table().frame().columns, REPEAT])
    except InputError:
        raise InputError(f"{path} exists and is not a run sheet. Choose another name.") from None
    filled = {c for cells in table.rows for c, cell in enumerate(cells) if cell is not None}
    if filled & {columns.get(name) for name in responses}:
        cause = "holds responses"
    elif filled - set(columns.values()):
        cause = "holds notes"
    elif _is_as_written(old, table, state):
        return
    else:
        cause = "differs from what this study wrote"
    raise InputError(f"{path} {cause}, so it was not overwritten. Choose another name.")


def _is_as_written(content: bytes, table: RawTable, state: StudyState) -> bool:
    if not is_workbook(content):
        return content in map(csv_bytes, _blank_sheets(table, state))
    from ..tabular.xlsx import is_as_saved
    from .unsealed import is_untouched

    return is_as_saved(content) or is_untouched(
        content, _blank_sheets(table, state), state.experiment
    )


def _blank_sheets(table: RawTable, state: StudyState) -> Iterator[pd.DataFrame]:
    """What was written for the table's runs, before and after a batch column was declared."""
    column = table.locate(["run"])["run"]
    listed = {table.text(row, column) for row in range(len(table.rows))}
    runs = [
        replace(
            run.failed(state.experiment.response_names),
            settings=run.settings if run.planned is None else run.planned,
            batch="",
        )
        for run in state.runs
        if str(run.id) in listed
    ]
    rounds = {run.round for run in runs}
    if any(run.round in rounds and str(run.id) not in listed for run in state.waiting):
        return  # Someone took rows out.
    for batch in {None, state.batch}:
        sheet = run_table(runs, state.experiment, batch, sheet=True).frame()
        yield _with_repeats(sheet, repeats(state.runs))
