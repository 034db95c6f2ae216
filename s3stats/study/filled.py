"""Reading a filled run sheet against what the study knows."""

import re
from dataclasses import dataclass, replace

import numpy as np

from .. import _checks
from .._numeric import Floats
from .._text import fold
from ..errors import InputError
from ..experiment.experiment import RESERVED, SETUP, Experiment
from ..experiment.totals import off_total
from ..tabular.results import ResultReader, locate_results, value_columns
from ..tabular.roles import differs_in_most_runs
from ..tabular.row_roles import only_runs
from ..tabular.table import RawTable
from .ledger import CONFIRMATION, EARLIER, Run, State
from .sheet_results import SheetResults, needs_correction
from .sheet_settings import SheetSettings
from .sheets import REPEAT

FARTHEST = 3.0  # On the coded scale. A setting beyond it is taken for a slip.
_MOST_ERRORS = 10
_PLAIN_NOTES = re.compile(r"(note|comment|remark)s?|operator|date|batch")
_WITHDRAW = (
    "To withdraw a result, undo the tell that recorded it (undo(), or s3stats undo), and tell the "
    "mended sheet."
)


@dataclass(frozen=True)
class Permissions:
    correct: bool
    as_run: bool
    limits: bool = True  # Whether the method can use a value such as <0.05.


class SheetReader:
    """Checks a whole sheet against the ledger, and gives the runs as they would then stand."""

    def __init__(
        self,
        table: RawTable,
        experiment: Experiment,
        batch: str | None,
        allow: Permissions,
        runs: list[Run],
    ) -> None:
        space, responses = experiment.space, experiment.response_names
        self.space, self.allow, self.runs = space, allow, {run.id: run for run in runs}
        optional = ["round", "stage", REPEAT, batch or "batch"]
        if experiment.region.hard.any():
            optional.append(SETUP)
        own = {fold(name) for name in (*responses, *space.names)}
        optional = [name for name in optional if fold(name) not in own]
        others = ["run", *space.names, *optional]
        located, self.columns = locate_results(table, experiment.responses, others)
        if not located:
            raise InputError(f"{table.source} has no column for {_checks.listing(responses)}.")
        self.table = table = only_runs(table, value_columns(located), self.columns["run"])
        self.setup = self.columns.get(SETUP) if SETUP in optional else None
        self.batch = self._batch_name(batch) if (batch or "batch") in optional else None
        self.factors = {j: self.columns[n] for j, n in enumerate(space.names) if n in self.columns}
        self.notes = self._note_columns({*own, *RESERVED}, value_columns(located))
        continuous = [c for j, c in self.factors.items() if not space.factors[j].categorical]
        self.reader = ResultReader(table, located, continuous)
        for j, column in self.factors.items():
            table.check_unit(column, space.names[j], space.factors[j].unit)
        self.results = SheetResults(table, self.reader, responses, allow.correct, allow.limits)
        self.measured = experiment.region.measured
        self.settings = SheetSettings(table, self.factors, space)
        self.constraints = experiment.constraints
        self.remarks: list[str] = []  # For the receipt.
        self._assumed: dict[str, list[int]] = {}

    def _batch_name(self, declared: str | None) -> str | None:
        """A column named batch is one without being declared, unless its labels cannot be."""
        table, name = self.table, declared or "batch"
        if name not in self.columns:
            return None
        column, rows = self.columns[name], range(len(table.rows))
        heading = table.names[column]
        labels = [table.text(row, column) for row in rows if not table.is_missing(row, column)]
        unfit = differs_in_most_runs(labels)
        if declared:
            if unfit:
                table.remarks.append(
                    f"the batch column {heading!r} differs in nearly every run, so that these runs "
                    "can hardly be compared"
                )
            return name
        if unfit:
            table.remarks.append(
                f"the column {heading!r} differs in nearly every run, so it was kept as a note, "
                "and is no block"
            )
        elif labels and not any(
            fold(key) == name for run in self.runs.values() for key in run.notes
        ):
            return name
        del self.columns[name]
        return None

    def _note_columns(self, taken: set[str], results: list[int]) -> dict[int, str]:
        table, known = self.table, {*self.columns.values(), *results}
        notes: dict[int, str] = {}
        for column, name in enumerate(table.names):
            row_names = column == 0 and name in ("", "X", "Unnamed: 0", "...1", "index")
            if column in known or row_names or all(row[column] is None for row in table.rows):
                continue
            unique = name and name not in notes.values() and fold(name) not in taken
            notes[column] = name if unique else f"{name} column {column + 1}".strip()
        missing = [f.name for f in self.space if f.name not in self.columns and not f.measured]
        strange = [name for name in notes.values() if not _PLAIN_NOTES.fullmatch(fold(name))]
        if missing and strange:
            raise InputError(
                f"{table.source} has no column for {_checks.listing(missing, 4)}, but has "
                f"{_checks.listing(strange, 4)}. A heading was changed, or the sheet is from "
                "another study."
            )
        return notes

    def read(self, current_round: int) -> dict[int, Run]:
        found: dict[int, Run] = {}
        errors: list[str] = []
        rows: dict[int, list[int]] = {}  # By run. Several are repeated measurements.
        for row in range(len(self.table.rows)):
            try:
                if run := self._identify(row):
                    rows.setdefault(run.id, []).append(row)
            except InputError as error:
                errors.append(str(error))
        settings: dict[int, Floats] = {}
        for number, own in rows.items():
            try:
                settings[number] = self._settings(own, self.runs[number])
                found[number] = self._merge(own, self.runs[number], settings[number], current_round)
            except InputError as error:
                errors.append(str(error))
        self._refuse_foreign([(rows[n][0], self.runs[n], settings[n]) for n in settings])
        errors = errors or self._missing_batches({rows[n][0]: self.runs[n] for n in rows}, found)
        if errors:
            if len(errors) > _MOST_ERRORS:
                errors[_MOST_ERRORS:] = [f"... and {len(errors) - _MOST_ERRORS} more."]
            raise InputError("\n".join(errors) + " Nothing was recorded.")
        if not found:
            raise InputError(f"{self.table.source} lists no runs.")
        if all(run.round < current_round and run.told for run in found.values()) and all(
            self.reader.blank(row) for own in rows.values() for row in own
        ):
            raise InputError(
                f"{self.table.source} is a blank sheet from round "
                f"{next(iter(found.values())).round}, which is closed."
                + (f" {_WITHDRAW}" if self.allow.correct else "")
            )
        self._remark_on_cleared(rows)
        self.remarks += self.results.remarks
        self.remarks += [
            f"Run {_checks.listing(ids)} is recorded with {value}, as it was given before."
            for value, ids in self._assumed.items()
        ]
        return found

    def _missing_batches(self, rows: dict[int, Run], found: dict[int, Run]) -> list[str]:
        """Runs without a label would make a block of their own beside those that have one."""
        if self.batch is None:
            return []
        labelled = {run.round for run in (self.runs | found).values() if run.batch}
        lacking = {
            row: run
            for row, run in rows.items()
            if found[run.id].state is State.MEASURED
            and not found[run.id].batch
            and run.stage not in (EARLIER, CONFIRMATION)
        }
        if lacking and labelled:
            self.table.remarks.append(
                f"no {self.batch} is given, so these runs form one of their own"
            )
        cause = (
            "has no batch, but others of its round do. Write it in every row, or merge the cells."
        )
        return [
            str(self.table.error(row, self.columns[self.batch], f"run {run.id} {cause}"))
            for row, run in lacking.items()
            if run.round in labelled
        ]

    def _identify(self, row: int) -> Run | None:
        table, column = self.table, self.columns["run"]
        if not table.readings(row, column) and self.reader.blank(row):
            return None  # A remark below the table.
        number = table.number(row, column, hint=" Every response needs its run number.")
        if number not in self.runs:
            cause = (
                f"this study has handed out no run {table.text(row, column)}. The sheet may be "
                "from another round or another study."
            )
            raise table.error(row, column, cause)
        run = self.runs[int(number)]
        at = self.columns.get("round")
        if at is not None and not table.is_missing(row, at) and table.number(row, at) != run.round:
            cause = (
                f"run {run.id} belongs to round {run.round}, not {table.text(row, at)}. The sheet "
                "may be from another round or another study."
            )
            raise table.error(row, at, cause)
        at = self.setup
        if at is not None and not table.is_missing(row, at) and table.number(row, at) != run.setup:
            cause = (
                f"run {run.id} belongs to setup {run.setup}, not {table.text(row, at)}. Setups "
                "cannot be changed on the sheet; say what happened in a column of notes."
            )
            raise table.error(row, at, cause)
        return run

    def _settings(self, rows: list[int], run: Run) -> Floats:
        settings = self.settings.of(rows, run)
        if run.planned is not None and not self.allow.correct:
            # An older copy of the sheet still shows the plan, which takes nothing back.
            return np.where(settings == run.planned, run.settings, settings)
        return settings

    def _refuse_foreign(self, rows: list[tuple[int, Run, Floats]]) -> None:
        """Slips touch a few cells. Another study's sheet differs all over."""
        if not rows:
            return
        planned = self.space.encode(np.array([run.settings for _, run, _ in rows]))
        given = self.space.encode(np.array([settings for _, _, settings in rows]))
        far = (np.abs(given - planned) >= 1) & ~self.measured
        varied = np.sum((planned != self.space.encode(self.space.default)) | far)
        if (
            far.any(axis=1).sum() > max(1, len(rows) / 2)
            and far.any(axis=0).sum() > 1
            and far.sum() > max(7, varied / 4)
        ):
            i, j = np.argwhere(far)[0]
            cause = (
                f"run {rows[i][1].id} and {far.any(axis=1).sum() - 1} other runs have settings far "
                "from the plan. The sheet is from another study, or its columns were sorted apart. "
                "Nothing was recorded."
            )
            table, row, column = self.settings.place(rows[i][0], rows[i][1], j)
            raise table.error(row, column, cause)

    def _merge(self, rows: list[int], run: Run, settings: Floats, current_round: int) -> Run:
        new = self.results.merged(rows, run, closed=run.round < current_round)
        for row in rows:
            new = self._with_batch(row, run, replace(new, notes=self._merge_notes(row, new.notes)))
        if new.told:
            new = replace(new, notes=self._signed(new.notes))
        if self.measured.any():
            run = self._as_read(rows[0], run, settings, new.state is State.MEASURED)
            new = replace(new, settings=run.settings, planned=run.planned, unread=run.unread)

        self._check_departures(rows[0], run, settings)
        self._remark_on_departures(run, settings, new.told)
        if new.told and (settings != run.settings).any():
            planned = run.settings if run.planned is None else run.planned
            new = replace(
                new, settings=settings, planned=None if (planned == settings).all() else planned
            )
        return new

    def _with_batch(self, row: int, run: Run, new: Run) -> Run:
        if not self.batch or self.table.is_missing(row, column := self.columns[self.batch]):
            return new
        label = self.table.text(row, column)
        if fold(label) == fold(new.batch):
            return new
        if new.batch != run.batch:
            cause = f"run {run.id} is in {new.batch!r} above, and one run has one {self.batch}."
            raise self.table.error(row, column, cause)
        if run.told and run.batch and not self.allow.correct:
            raise self.table.error(row, column, needs_correction(run, repr(run.batch), label))
        return replace(new, batch=label)

    def _as_read(self, row: int, run: Run, settings: Floats, has_result: bool) -> Run:
        """With the values of its measured factors, which are no departure from the plan."""
        unread = self.settings.unread(run)
        if has_result and unread:
            name = unread[0]
            where = "" if name in self.columns else " Add a column for it."
            cause = f"run {run.id} needs its {name}, which is measured and not set.{where}"
            raise self.table.error(row, self.columns.get(name), cause)
        for j in np.flatnonzero(self.measured & (settings != run.settings)).tolist():
            if run.told and self.space.names[j] not in run.unread and not self.allow.correct:
                table, at, column = self.settings.place(row, run, j)
                was, now = (self.settings.shown(j, values) for values in (run.settings, settings))
                raise table.error(at, column, needs_correction(run, was, now))
        for j in self.settings.assumed(run) if has_result and not run.told else ():
            value = f"{self.space.names[j]} = {self.settings.shown(j, settings)}"
            self._assumed.setdefault(value, []).append(run.id)
        planned = None if run.planned is None else np.where(self.measured, settings, run.planned)
        read = np.where(self.measured, settings, run.settings)
        return replace(run, settings=read, planned=planned, unread=unread)

    def _check_departures(self, row: int, run: Run, settings: Floats) -> None:
        for j in np.flatnonzero(settings != run.settings).tolist():
            table, at, column = self.settings.place(row, run, j)
            name = self.space.names[j]
            was, now = (self.settings.shown(j, values) for values in (run.settings, settings))
            if not self.allow.as_run:
                cause = (
                    f"run {run.id} was planned with {name} = {was}, but the sheet has {now}. If it "
                    "was made that way, record it as run (as_run=True, or --as-run)."
                )
                raise table.error(at, column, cause)
            if abs(self.space.encode(settings)[j]) > FARTHEST:
                raise table.error(at, column, f"{now} is far outside the range of {name}.")
            if run.told and not self.allow.correct:
                raise table.error(at, column, needs_correction(run, was, now))
        if (settings != run.settings).any():
            for cause in off_total(self.space, self.constraints, settings[None]).values():
                raise self.table.error(row, None, f"in run {run.id}, {cause}")

    def _remark_on_departures(self, run: Run, settings: Floats, told: bool) -> None:
        changes = [
            f"{self.space.names[j]} = {self.settings.shown(j, settings)} in place of "
            f"{self.settings.shown(j, run.settings)}"
            for j in np.flatnonzero(settings != run.settings).tolist()
        ]
        if changes:
            what = "is recorded with" if told else "has no result yet, so this is not recorded:"
            self.remarks.append(f"Run {run.id} {what} {_checks.listing(changes, 20)}.")

    def _remark_on_cleared(self, rows: dict[int, list[int]]) -> None:
        """An older copy of a sheet has blank cells too, so they cannot take anything back."""
        cleared = {
            number: names
            for number, own in rows.items()
            if (names := self.results.cleared(own, self.runs[number]))
        }
        if cleared and self.allow.correct:
            cells = (f"run {run} ({', '.join(names)})" for run, names in cleared.items())
            self.remarks.append(
                f"The sheet is blank for {_checks.listing(cells)}, but what was recorded there "
                f"stays. {_WITHDRAW}"
            )

    def _signed(self, notes: dict[str, str]) -> dict[str, str]:
        """A run keeps the operator and date that it has, though the sheet may be told again."""
        known = {fold(name) for name in notes}
        return notes | {k: text for k, text in self.table.signature.items() if k not in known}

    def _merge_notes(self, row: int, old: dict[str, str]) -> dict[str, str]:
        notes = dict(old)
        for column, name in self.notes.items():
            text, before = self.table.text(row, column), old.get(name, "")
            empty = self.table.is_missing(row, column) or self.table.has_idle_formula(row, column)
            if not empty and text not in before.split(" | "):
                notes[name] = text if text.startswith(before) else f"{before} | {text}"
        return notes
