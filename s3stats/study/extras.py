"""Setting apart what a filled sheet has only because the study wrote it there."""

from dataclasses import replace
from decimal import Decimal

from .._checks import is_number, listing
from .._text import tidy
from ..experiment.kinds import Value
from ..tabular.cells import as_text
from ..tabular.numbers import readings, rounds_to
from ..tabular.results import locate_results, value_columns
from ..tabular.table import RawTable
from .ledger import Run
from .state import StudyState


def without_extras(table: RawTable, state: StudyState) -> RawTable:
    """A carried cell that is as it was written is no note. One that differs is kept as one."""
    names = list(dict.fromkeys(name for run in state.runs for name in run.extras))
    if not names and not any(run.stranded for run in state.runs):
        return table
    responses = state.experiment.responses
    names = [name for name in names if name not in state.experiment.trial_columns]
    located, columns = locate_results(table, responses, ["run", *state.space.names, *names])
    measured = value_columns(located)
    table, kept = replace(table, rows=[list(cells) for cells in table.rows]), []
    for row, cells in enumerate(table.rows):
        run = _run_in(table, row, columns["run"], state.runs)
        if run and run.stranded:
            if not all(table.has_no_number(row, column) for column in measured):
                raise table.error(row, columns["run"], stranded_cause(run))
            continue
        kept.append(row)
        for name, value in run.extras.items() if run else ():
            if name in columns and _shows(table, row, columns[name], value):
                cells[columns[name]] = None
            elif name in columns and name in state.experiment.carried:
                table.remarks.append(
                    f"{table.place(row, columns[name])} has {table.text(row, columns[name])!r} "
                    f"where the list has {as_text(value)!r}, and was kept as a note"
                )
    return table.only(kept)


def stranded_cause(run: Run) -> str:
    settings = listing(f"{name} = {as_text(value)}" for name, value in run.stranded.items())
    return (
        f"run {run.id} was planned with {settings}, under a change that was taken back. Make that "
        "change again, and then tell it. Nothing was recorded."
    )


def _run_in(table: RawTable, row: int, column: int, runs: list[Run]) -> Run | None:
    numbers = [n for n in table.readings(row, column) if n == int(n) and 1 <= n <= len(runs)]
    return runs[int(numbers[0]) - 1] if numbers else None


def _shows(table: RawTable, row: int, column: int, value: Value) -> bool:
    """A spreadsheet drops leading zeros and digits, and changes the decimal mark."""
    if table.is_missing(row, column) or tidy(table.text(row, column)) == tidy(as_text(value)):
        return True
    number = Decimal(repr(value)) if is_number(value) else readings(as_text(value)).get(".")
    shown = readings(table.text(row, column)).values()
    if number is None or number == int(number):
        return number in shown
    return any(rounds_to(float(number), digits) for digits in shown)
