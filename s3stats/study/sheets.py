"""Run sheets, as they go to the lab."""

import warnings
from pathlib import Path

import pandas as pd

from .._files import FilePath
from ..errors import InputError
from ..experiment.space import FactorSpace
from ..tabular.read import read_table
from ..tabular.write import write_table
from .ledger import Run, State
from .state import StudyState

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


def write_sheet(sheet: pd.DataFrame, path: FilePath, space: FactorSpace, response: str) -> None:
    if sheet.attrs["repeats"] and REPEAT not in sheet:
        origins = [sheet.attrs["repeats"].get(run) for run in sheet["run"]]
        sheet = sheet.assign(**{REPEAT: [origin and f"run {origin}" for origin in origins]})
    _refuse_overwrite(Path(path), sheet, response)
    about: list[list[object]] = [
        ["Make the runs in the order given: it is random on purpose."],
        [f"Enter each result in the yellow column, {response}."],
        ["Leave it blank if it is not measured yet. Write failed if the run failed."],
        ["If a setting could not be held, overwrite it with the one used."],
        ["You may add columns for notes."],
        [],
        ["Factor", "From", "To", "Unit"],
        *([f.name, *(f.levels or (f.low, f.high)), f.unit] for f in space),
    ]
    units = {f.name: f.unit for f in space if f.unit and not f.categorical}
    write_table(sheet, path, units, response, about)


def _refuse_overwrite(path: Path, sheet: pd.DataFrame, response: str) -> None:
    """Only an untouched run sheet may be replaced."""
    if not path.exists() or (path.is_file() and path.stat().st_size == 0):
        return
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = read_table(path, ("run", response), list(sheet.columns))
        blank = [name for name in sheet.columns if sheet[name].isna().all()]
        columns = table.locate([*sheet.columns, REPEAT])
    except InputError:
        raise InputError(f"{path} exists and is not a run sheet. Choose another name.") from None
    printed = {column for name, column in columns.items() if name not in blank}
    for column in sorted(
        set(range(len(table.names))) - printed, key=lambda c: c != columns[response]
    ):
        if not all(table.is_missing(row, column) for row in range(len(table.rows))):
            held = "responses" if column == columns[response] else "notes"
            raise InputError(
                f"{path} holds {held}, so it was not overwritten. Choose another name."
            )
