"""Ask and tell."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import pandas as pd

from .. import _checks
from .._files import FilePath
from .._public import Public
from .._text import check_text
from ..errors import InputError, StudyError, activity, warn
from ..experiment.constraints import Constraints
from ..experiment.experiment import Experiment
from ..experiment.factors import Factor
from ..experiment.kinds import Value
from ..experiment.responses import Responses
from ..procedures.specification import BayesSpecification, round_sizes
from ..render.report import write_report
from ..results.bayes import BayesResults
from ..results.published import S3Results
from ..results.report import unfinished
from ..tabular.header import Wanted
from ..tabular.read import Source, read_table
from ..tabular.repeat_columns import headings
from . import amend, course
from .driver import Function, drive
from .envelope import Document
from .extras import without_extras
from .filled import Permissions, SheetReader
from .given import hand_out_given
from .handout import hand_out
from .ledger import EARLIER, measurement_table
from .sheets import make_sheet, write_sheet
from .standing import (
    AFTER_FAILURES,
    failure_warnings,
    ran_out,
    results_of,
    status_of,
    unplanned_for,
)
from .state import StudyState
from .status import Receipt, Status
from .storage import Storage
from .telling import add_tell, failed_runs, receipt
from .undo import undo


class BaseStudy(Public):
    """A study with a path saves every change before it returns, and sees those of others."""

    def __init__(self, storage: Storage) -> None:
        self.storage = storage

    def __repr__(self) -> str:
        return str(self.status())

    @property
    def seed(self) -> int:
        return self.storage.state.procedure.seed

    @property
    def path(self) -> Path | None:
        return self.storage.file.path if self.storage.file else None

    @property
    def done(self) -> bool:
        return self.storage.settled().procedure.done

    @property
    def runs(self) -> pd.DataFrame:
        """Every run told so far, with the mean of its repeats. A failed run has no response."""
        return self.storage.refreshed().told_table().frame()

    @property
    def measurements(self) -> pd.DataFrame:
        """Every value told, a row each: ``run``, ``response``, ``value``, and ``side``, which is
        ``"<"`` or ``">"`` for a limit. A column ``trials`` follows where the sheets have one."""
        state = self.storage.refreshed()
        return measurement_table(state.runs, state.experiment)

    @property
    def history(self) -> list[Document]:
        """Corrections with their old values, every intervention and every undo, oldest first."""
        return copy.deepcopy(self.storage.refreshed().history)

    def status(self) -> Status:
        """Where the study stands, the most runs that may remain, and what to do next."""
        return status_of(self.storage.refreshed())

    def save(self, path: FilePath) -> None:
        """Write the study to a new file, which from then on is its file."""
        self.storage.save(path)

    def ask(
        self, path: FilePath | None = None, given: Mapping[str, Value] | None = None
    ) -> pd.DataFrame:
        """The runs to make now, in order. Asking again gives those that are still not told.

        With a path, also write them as CSV or xlsx. A file that anyone has changed is never
        overwritten. ``attrs["repeats"]`` maps each intended repeat to the run that it repeats.
        ``given`` holds today's values of measured factors, for which the runs are then planned.
        """
        notes = []
        if given is not None:
            self.storage.settled()
            with activity("Planning the next runs"), self.storage.change() as state:
                notes = hand_out_given(state, given)
        state = self.storage.with_round()
        if not state.waiting:
            cause = ": every candidate has been run" if ran_out(state) else ""
            raise StudyError(f"The study is finished, and has no more runs to ask for{cause}.")
        sheet = make_sheet(state)
        if path is not None:
            write_sheet(sheet, path, state, self.path.stem if self.path else "")
        for note in (*notes, *unplanned_for(state)):
            warn(note)
        return sheet

    def tell(
        self,
        sheet: Source,
        *,
        failed: Sequence[int] = (),
        lost: Sequence[int] = (),
        correct: bool = False,
        reason: str = "",
        as_run: bool = False,
        batch: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> Receipt:
        """Record responses, matched by ``run``. If anything is refused, nothing is recorded.

        Parameters
        ----------
        sheet : DataFrame or path
            A blank response is not measured yet. The word ``failed`` marks a failed run, ``lost``
            an accident, and ``<0.05`` a limit. Repeats go in rows with one run number, in columns
            ``y 1``, ``y 2``, or in one cell as ``51; 53``. Unknown columns are kept as notes.
        failed, lost : list of int
            More runs to mark so.
        correct : bool
            Allow values that differ from those recorded. The old ones stay in ``history``.
        reason : str
            Recorded with a correction.
        as_run : bool
            Record settings that differ from the plan.
        batch : str, optional
            A column whose labels enter the models as blocks, from now on.
        encoding, decimal : str, optional
            For a file whose code page or decimal mark is ambiguous.
        """
        experiment = self.storage.refreshed().experiment
        space, responses = experiment.space, experiment.response_names
        flags = _checks.flag("correct", correct), _checks.flag("as_run", as_run)
        required: list[Wanted] = ["run", headings(responses[0])] if len(responses) == 1 else ["run"]
        if batch is not None:
            experiment.refuse_clashes(check_text("batch", batch))
            required.append(batch)
        levels = [str(level) for factor in space for level in factor.levels or ()]
        table = read_table(sheet, required, [*space.names, *responses, *levels], encoding, decimal)

        with self.storage.change() as state:
            if batch is not None and state.batch not in (None, batch):
                raise InputError(f"This study's batch column is {state.batch!r}, not {batch!r}.")
            if not state.runs or state.runs[-1].round == EARLIER:
                hand_out(state)  # A first sheet can come from a twin with the same seed.
            before, table = state.copy(), without_extras(table, state)
            allow = Permissions(*flags, limits=isinstance(state.specification, BayesSpecification))
            reader = SheetReader(table, state.experiment, batch or state.batch, allow, state.runs)
            state.batch = state.batch or reader.batch
            told = reader.read(state.closed + 1)
            reader.table.say_remarks()
            told |= failed_runs(state, told, failed, correct)
            told |= failed_runs(state, told, lost, correct, accident=True)
            changes = state.record(told, str(reason))
            add_tell(state, before, changes)
        return receipt(self.storage, changes, list(reader.notes.values()), reader.remarks)

    def fail(
        self,
        runs: int | Sequence[int],
        *,
        accident: bool = False,
        correct: bool = False,
        reason: str = "",
    ) -> Receipt:
        """Mark runs as failed. ``BayesS3`` learns whether failures depend on the setting.

        An ``accident``, such as a dropped sample, says nothing about the setting.
        """
        accident = _checks.flag("accident", accident)
        with self.storage.change() as state:
            before = state.copy()
            changes = state.record(failed_runs(state, {}, runs, correct, accident), str(reason))
            add_tell(state, before, changes)
        return receipt(self.storage, changes, [], [])

    def keep(self, factors: str | Sequence[str]) -> None:
        """Carry factors into the final model whatever their scores, even if eliminated."""
        space = self.storage.refreshed().space
        positions = space.positions(factors, "keep")
        words = f"keeping {_checks.listing(space.named(positions))}"
        with self._step("keep", words) as (state, _):
            state.keep(positions)

    def stop_screening(self) -> None:
        """End screening now. Runs not yet told are cancelled, but may still be told later.

        ``S3`` goes on to Stage 2 with the factors fixed or kept so far; ``BayesS3`` concludes.
        """
        with self._step("stop", "the stop of screening") as (state, _):
            state.stop_screening()

    def extend(
        self, runs: int | None = None, rounds: int | Sequence[int] = 1, *, setups: int | None = None
    ) -> None:
        """Add runs, in further rounds, also to a finished study. Confirmation runs then count as
        data. An ``S3`` study goes on under ``BayesS3``.

        ``rounds`` is their number, or their sizes, which need no ``runs``. ``setups`` is how many
        more the hard-to-change factors may have: by default, in proportion.
        """
        sizes = round_sizes(rounds, runs)
        count = len(sizes) or _checks.count("rounds", rounds)
        runs = sum(sizes) or _checks.count("runs", runs, count)
        setups = None if setups is None else _checks.count("setups", setups, count)
        with self._step("extend", f"the extension by {runs} run(s)") as (state, notes):
            notes += course.extend(state, runs, sizes or count, setups)

    def change(self, factor: Factor | Sequence[Factor]) -> None:
        """Replace the factor of this name: a wider or narrower range, more or fewer levels. A new
        name adds a factor, which was at its default in all earlier runs."""
        factors = _as_factors("factor", factor)
        words = f"the change of {_checks.listing(f.name for f in factors)}"
        with self._step("change", words) as (state, notes):
            for one in factors:
                notes += course.change(state, one)

    def hold(self, values: Mapping[str, Value | None]) -> None:
        """Keep factors at these values from now on. ``None`` lets one vary again."""
        if not isinstance(values, Mapping):
            raise _checks.refusal("values", "a dict of values by factor name", values)
        held = (f"releasing {n}" if v is None else f"holding {n} at {v}" for n, v in values.items())
        with self._step("hold", _checks.listing(held)) as (state, notes):
            notes += course.hold(state, values)

    def amend(
        self,
        response: Responses | None = None,
        constraints: Constraints = None,
        candidates: Source | Literal[False] | None = None,
        *,
        factors: Factor | Sequence[Factor] = (),
        experiment: FilePath | Experiment | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> str:
        """Go on with other goals, constraints or candidates, and say what changed.

        Each that is given replaces the old. Every run is kept. A waiting run that is no longer
        allowed gives way to the nearest that is, but can still be told. A finished study gets a
        new recipe.

        Parameters
        ----------
        response : str, Response, or a list of them
            All the responses from now on. One that is given by name keeps its goal. The values of
            one that is left out stay in ``runs``.
        constraints : list of text, Mixture, Forbid and AtMost
            An empty list lifts them all.
        candidates : DataFrame or path
            ``False`` lets the runs be anywhere again.
        factors : Factor, or a list of them
            Changed or added in the same step, as by :meth:`change`.
        experiment : path
            In place of all those, a workbook as ``s3stats template --from`` writes it.
        encoding, decimal : str, optional
            For a file whose code page or decimal mark is ambiguous.
        """
        changed = _as_factors("factors", factors)
        given = bool(changed) or any(a is not None for a in (response, constraints, candidates))
        if given == (experiment is not None):
            raise InputError(
                "Say what to amend: the response, constraints, candidates or factors, or else a "
                "workbook of the whole experiment."
            )

        self.storage.settled()
        with self.storage.change() as state:
            before = state.copy()
            if experiment is None:
                edited = amend.amended(
                    state.experiment, response, constraints, candidates, changed, encoding, decimal
                )
            elif isinstance(experiment, Experiment):
                edited = experiment
            else:
                edited = amend.from_workbook(state, experiment, decimal)
            parts, notes = amend.amend(state, edited)
            if parts:
                state.add_step(before, "amend", f"the amendment of {parts}")
        for note in notes:
            warn(note)
        return f"Amended: {parts}." if parts else "Nothing differs, so nothing was amended."

    def undo(self) -> str:
        """Take back the last tell or change, and say what that was. It can be done again and again.

        ``history`` keeps the step, with any values that it told, and its undoing. Runs that were
        handed out since keep their numbers, and can be told at any time.
        """
        with self.storage.change() as state:
            words = undo(state)
        if self.storage.state.resumable:
            self.storage.settled()
        return words

    @contextmanager
    def _step(self, event: str, words: str) -> Iterator[tuple[StudyState, list[str]]]:
        """One change that undo can take back. Its notes are given once it is saved."""
        self.storage.settled()
        notes: list[str] = []
        with self.storage.change() as state:
            before = state.copy()
            yield state, notes
            if len(state.history) > len(before.history):
                state.add_step(before, event, words)
        for note in notes:
            warn(note)

    def confirm(self, n: int = 3, path: FilePath | None = None) -> pd.DataFrame:
        """A sheet of runs at the recommended setting, outside the budget.

        Once told, they are compared with the prediction in ``results().confirmation``. They do
        not change the fit.
        """
        self.storage.settled()
        with self.storage.change() as state:
            state.plan_confirmation(_checks.count("n", n, 1, 1000))
        return self.ask(path)

    def run(self, function: Function) -> S3Results | BayesResults:
        """Finish the study with a function of runs, as ``fit`` does, and return the results."""
        drive(self.storage, function, self)
        return self.results()

    def results(self) -> S3Results | BayesResults:
        """The results of a finished study."""
        state = self.storage.settled()
        if not state.procedure.done:
            raise StudyError(f"The study is not finished. Next: {status_of(state).next_step}")
        if not len(state.procedure.data.usable):
            raise StudyError(
                f"Every run failed, so there is nothing to analyse. Next: {AFTER_FAILURES}"
            )
        for note in failure_warnings(state):
            warn(note)
        return results_of(state)

    def report(self, path: FilePath) -> Path:
        """Write one self-contained HTML file, whether or not the study is finished."""
        state = self.storage.settled()
        if state.procedure.done and len(state.procedure.data.usable):
            return self.results().report(path)
        return write_report(unfinished(state.snapshot(), str(status_of(state))), path)


def _as_factors(name: str, given: Factor | Sequence[Factor]) -> list[Factor]:
    factors: list = list(given) if isinstance(given, list | tuple) else [given]
    if not all(isinstance(item, Factor) for item in factors):
        raise _checks.refusal(name, "a Factor, or a list of them", given)
    return factors
