"""The results that a filled sheet gives for a run, against those that are recorded."""

import math

from .._checks import listing
from ..errors import InputError
from ..tabular.cells import FAILED, LOST
from ..tabular.measurements import Result
from ..tabular.results import ResultReader
from ..tabular.table import RawTable
from .ledger import CONFIRMATION, Run, State

NO_LIMITS = (
    "S3 is the published procedure, which does not provide for a limit in place of a value. "
    "BayesS3 does: extend the study, which then goes on under it with all its runs."
)


def needs_correction(run: Run, recorded: str, given: str) -> str:
    return (
        f"run {run.id} is already recorded as {recorded}; the sheet has {given}. To change it, "
        "make a correction (correct=True, or --correct)."
    )


class SheetResults:
    def __init__(
        self, table: RawTable, reader: ResultReader, names: list[str], correct: bool, limits: bool
    ) -> None:
        """``limits`` says whether the method can use a value such as <0.05."""
        self._table, self._reader, self._names = table, reader, names
        self._correct, self._limits = correct, limits
        self._repeated: dict[str, list[int]] = {}

    def merged(self, rows: list[int], run: Run, closed: bool) -> Run:
        """A blank cell takes nothing back."""
        recorded, changed = run.results(self._names), {}
        for i in self._reader.located:
            told = self._reader.result(rows, i)
            if told.blank or self._is_known(told, recorded[i]):
                continue
            if any(m.side for m in told.measurements) and not self._takes_limits(run):
                raise self._error(rows, i, NO_LIMITS)
            if not (self._correct or _adds_to(told, recorded[i])):
                where = f" in round {run.round}, which is closed" if closed else ""
                was = run.outcomes(self._names)[i]
                raise self._error(rows, i, needs_correction(run, f"{was}{where}", str(told)))
            changed[i] = told
            if len(told.measurements) > 1:
                self._repeated.setdefault(self._names[i], []).append(run.id)
        if not changed:
            return run
        if run.state is State.FAILED:  # Its word stood for the run, and not for each response.
            recorded = [self._reader.result(rows, i) for i in range(len(recorded))]
        return run.with_results(self._names, [changed.get(i, r) for i, r in enumerate(recorded)])

    def _takes_limits(self, run: Run) -> bool:
        return self._limits or run.stage == CONFIRMATION

    def _is_known(self, told: Result, recorded: Result) -> bool:
        """An older copy of the sheet may lack some repeats, and ``runs`` has only their mean."""
        if told == recorded:
            return True
        if recorded.includes(told):
            return told.includes(recorded) or not self._correct
        if told.word:
            return (told.word, recorded.word) == (FAILED, LOST) and not self._correct
        same = math.isclose(told.mean, recorded.mean, rel_tol=1e-14)  # CSV may keep 15 digits.
        return same and told.plain and all(m == (m.value, "", 0) for m in recorded.measurements)

    def _error(self, rows: list[int], i: int, cause: str) -> InputError:
        row = next(row for row in reversed(rows) if not self._reader.blank(row, i))
        return self._table.error(row, self._reader.place(row, i), cause)

    def cleared(self, rows: list[int], run: Run) -> list[str]:
        """The headings of the responses that are recorded, and blank on the sheet."""
        reader, recorded = self._reader, run.results(self._names)
        if run.state is State.FAILED and not all(map(reader.blank, rows)):
            return []
        return [
            self._table.names[found.values[0]]
            for i, found in reader.located.items()
            if not recorded[i].blank and all(reader.blank(row, i) for row in rows)
        ]

    @property
    def remarks(self) -> list[str]:
        return [
            f"{name} has repeated measurements in run {listing(ids)}. Each run counts once."
            for name, ids in self._repeated.items()
        ]


def _adds_to(told: Result, recorded: Result) -> bool:
    """Further repeats, or the news that a failure was an accident."""
    return recorded.blank or told.includes(recorded) or (told.word, recorded.word) == (LOST, FAILED)
