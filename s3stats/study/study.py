"""Ask and tell."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from ..errors import InputError, S3Error, StudyError, StudyFileError, warn
from ..factors import check_text
from ..models import FilePath, Model
from ..tabular.data import read_data
from ..tabular.read import read_table
from . import format as study_format
from .filled import FARTHEST, Permissions, SheetReader, same_run
from .ledger import EARLIER, Run, State, runs_frame, settings_of
from .responses import as_responses
from .sheets import make_sheet, write_sheet
from .state import StudyState
from .status import Receipt, Status, status_of
from .store import Store


class Study:
    """An experiment run by hand. Make one with ``model.start``, or with :meth:`open`.

    A study with a path saves every change before it returns, and sees changes that other
    programs make to the file.

    Examples
    --------
    >>> from s3stats import S3
    >>> study = S3(20).start(seed=1)
    >>> while not study.done:
    ...     sheet = study.ask()
    ...     sheet["y"] = 5 * sheet["x3"]
    ...     receipt = study.tell(sheet)
    >>> study.results().selected[0]
    'x3'
    """

    def __init__(self, state: StudyState, store: Store | None = None) -> None:
        self._state, self._store = state, store

    def __repr__(self) -> str:
        return str(self.status())

    @classmethod
    def open(cls, path: FilePath, *, scorer: Any = None) -> "Study":
        """Open a study file. A study that uses your own scorer needs it again to go on."""
        store = Store(path)
        content = store.read_if_changed() or b""
        study = cls(study_format.loads(content, store.name, scorer), store)
        store.accept(content)
        return study

    @classmethod
    def _begin(
        cls,
        model: Model,
        path: FilePath | None,
        seed: int,
        earlier: Any,
        batch: str | None,
        **dialect: Any,
    ) -> "Study":
        if batch is not None:
            model._space.refuse_clashes(model.response, check_text("batch", batch))
        state = StudyState(model, model._procedure(seed), batch)
        if earlier is not None:
            state.runs = _earlier_runs(earlier, model, batch, **dialect)
            state.load_data()
        study = cls(state)
        if path is not None:
            study.save(path)
        return study

    @classmethod
    def _resume(cls, model: Model, path: FilePath, seed: int | None) -> "Study":
        study = cls.open(path, scorer=getattr(model, "scorer", None))
        saved, asked = (
            {"method": m.method, "factors": m.factors, "seed": s, **m._arguments()}
            for m, s in ((study.model, study.seed), (model, study.seed if seed is None else seed))
        )
        different = [key for key in asked if saved.get(key) != asked[key]]
        if different:
            raise InputError(
                f"{path} holds a study with another {_checks.listing(different)}. Resume it with "
                "the same model and seed, or choose another path."
            )
        return study

    @property
    def model(self) -> Model:
        return self._state.model

    @property
    def seed(self) -> int:
        return self._state.procedure.seed

    @property
    def path(self) -> Path | None:
        return self._store.path if self._store else None

    @property
    def done(self) -> bool:
        return self._settled().procedure.done

    @property
    def runs(self) -> pd.DataFrame:
        """Every run told so far. A failed run has no response."""
        return self._refreshed().experiment().make_runs()

    @property
    def history(self) -> list[dict[str, Any]]:
        """Corrections with their old values, kept factors and early stops, oldest first."""
        return [dict(event) for event in self._refreshed().history]

    def status(self) -> Status:
        """Where the study stands, the most runs that may remain, and what to do next."""
        return status_of(self._refreshed())

    def save(self, path: FilePath) -> None:
        """Write the study to a new file, which from then on is its file."""
        state, store = self._refreshed(), Store(path)
        with store.locked():
            if store.path.exists():
                raise StudyFileError(f"{store.name} already exists, and was not overwritten.")
            store.write(study_format.dumps(state).encode())
        self._store = store

    def ask(self, path: FilePath | None = None) -> pd.DataFrame:
        """The runs to make now, in order. Asking again gives those that are still not told.

        With a path, also write them as CSV or xlsx. A file that holds responses is never
        overwritten. ``attrs["repeats"]`` maps each intended repeat to the run that it repeats.
        """
        state = self._with_round()
        if not state.waiting:
            raise StudyError("The study is finished, and has no more runs to ask for.")
        model = state.model
        sheet = make_sheet(state.waiting, state.runs, model._space, model.response, state.batch)
        if path is not None:
            write_sheet(sheet, path, model._space, model.response)
        return sheet

    def tell(
        self,
        sheet: Any,
        *,
        failed: Sequence[int] = (),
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
            A blank response is not measured yet; the word ``failed`` marks a failed run.
            Unknown columns are kept as notes.
        failed : list of int
            More runs to mark as failed.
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
        model, space = self.model, self.model._space
        allow = Permissions(_checks.flag("correct", correct), _checks.flag("as_run", as_run))
        required = ["run", model.response]
        if batch is not None:
            space.refuse_clashes(model.response, check_text("batch", batch))
            required.append(batch)
        levels = [str(level) for factor in space for level in factor.levels or ()]
        table = read_table(sheet, required, [*space.names, *levels], encoding, decimal)

        with self._change() as state:
            if batch is not None and state.batch not in (None, batch):
                raise InputError(f"This study's batch column is {state.batch!r}, not {batch!r}.")
            if not state.runs or state.runs[-1].round == EARLIER:
                state.hand_out()  # A first sheet can come from a twin with the same seed.
            reader = SheetReader(table, space, model.response, batch or state.batch, allow)
            state.batch = state.batch or reader.batch
            told = reader.read({run.id: run for run in state.runs}, state.closed + 1)
            changes = state.record(told | _failures(state, told, failed, correct), str(reason))
        return self._receipt(changes, list(reader.notes.values()))

    def fail(
        self, runs: int | Sequence[int], *, correct: bool = False, reason: str = ""
    ) -> Receipt:
        """Mark runs as failed. The analysis goes on without them."""
        with self._change() as state:
            changes = state.record(_failures(state, {}, runs, correct), str(reason))
        return self._receipt(changes, [])

    def keep(self, factors: str | Sequence[str]) -> None:
        """Carry factors into the final model whatever their scores, even if eliminated."""
        positions = self.model._space.positions(factors, "keep")
        self._settled()
        with self._change() as state:
            state.keep(positions)

    def stop_screening(self) -> None:
        """End screening now. Runs not yet told are cancelled, but may still be told later.

        ``S3`` goes on to Stage 2 with the factors fixed or kept so far; ``BayesS3`` concludes.
        """
        self._settled()
        with self._change() as state:
            state.stop_screening()

    def confirm(self, n: int = 3, path: FilePath | None = None) -> pd.DataFrame:
        """A sheet of runs at the recommended setting, outside the budget.

        Once told, they are compared with the prediction in ``results().confirmation``. They do
        not change the fit.
        """
        self._settled()
        with self._change() as state:
            state.plan_confirmation(_checks.count("n", n, 1, 1000))
        return self.ask(path)

    def run(self, function: Callable[[pd.DataFrame], Any]) -> Any:
        """Finish the study with a function of runs, as ``fit`` does, and return the results."""
        try:
            while not self.done:
                self._run_round(function)
        except BaseException as error:
            self._attach_to(error)
            raise
        return self.results()

    def results(self) -> Any:
        """The results of a finished study."""
        state = self._settled()
        if not state.procedure.done:
            raise StudyError(f"The study is not finished. Next: {status_of(state).next_step}")
        if not len(state.procedure.data.usable):
            raise StudyError("Every run failed, so there is nothing to analyse.")
        return self.model._results(state.experiment())

    def report(self, path: FilePath) -> Path:
        """Write one self-contained HTML file, whether or not the study is finished."""
        from ..results.report import write_progress_report

        state = self._settled()
        if state.procedure.done:
            return self.results().report(path)
        return write_progress_report(state.experiment(), str(status_of(state)), path)

    def _run_round(self, function: Callable[[pd.DataFrame], Any]) -> None:
        space, waiting = self.model._space, self._with_round().waiting
        answer = function(space.frame(settings_of(waiting, space)))
        try:
            self._record_answer(waiting, answer)
        except S3Error as error:
            error.answer = answer  # type: ignore[attr-defined]
            raise

    def _record_answer(self, waiting: list[Run], answer: Any) -> None:
        values = as_responses(answer, len(waiting))
        if np.isnan(values).all() and not any(run.told for run in self._state.runs):
            raise InputError("The function returned no number for any run: all are missing.")
        told = {
            run.id: Run(
                run.id,
                run.round,
                run.stage,
                run.settings,
                _state_of(y),
                y,
                None,
                run.batch,
                run.notes,
            )
            for run, y in zip(waiting, values.tolist(), strict=True)
            if not math.isinf(y)
        }
        with self._change() as state:
            for run in told.values():
                if state.runs[run.id - 1].told:
                    raise StudyError(f"Run {run.id} was told by another program meanwhile.")
                state.runs[run.id - 1] = run
        infinite = [run.id for run in waiting if run.id not in told]
        if infinite:
            raise InputError(
                f"The response of run {_checks.listing(infinite)} is infinite. Return a finite "
                "number, or NaN to mark the run as failed."
            )
        failed = [run.id for run in told.values() if run.state is State.FAILED]
        if failed:
            warn(
                f"Run {_checks.listing(failed)} gave NaN. The analysis goes on without, as failed."
            )

    def _attach_to(self, error: BaseException) -> None:
        """The exception stays the user's own, so that their handlers still catch it."""
        state = self._state
        told = [run for run in state.runs if run.told]
        runs = runs_frame(told, state.model._space, state.model.response, state.batch)
        vars(error).update(runs=runs, study=self)
        if hasattr(error, "add_note"):
            error.add_note(
                f"The {len(told)} runs made so far are in this exception's .runs; "
                ".study.run(function) goes on from them."
            )

    def _receipt(self, changes: list[tuple[Run, Run]], notes: list[str]) -> Receipt:
        first = [new for old, new in changes if not old.told]
        return Receipt(
            recorded=[run.id for run in first if run.state is State.MEASURED],
            failed=[run.id for run in first if run.state is State.FAILED],
            corrected=[
                new.id
                for old, new in changes
                if old.told and not same_run(old, replace(new, notes=old.notes))
            ],
            waiting=[run.id for run in self._settled().waiting],
            notes=notes,
        )

    def _refreshed(self) -> StudyState:
        if self._store and (content := self._store.read_if_changed()) is not None:
            scorer = getattr(self.model, "scorer", None)
            self._state = study_format.loads(content, self._store.name, scorer)
            self._store.accept(content)
        return self._state

    def _settled(self) -> StudyState:
        """Analysing is a change of its own, so that responses are safe before it starts."""
        if self._refreshed().ready:
            with self._change() as state:
                state.close_round()
            record = self._state.procedure.rounds[-1]
            convergence = getattr(record, "convergence", None)
            if self._state.procedure.done and convergence:
                convergence._warn_unless_agreed()
        return self._state

    def _with_round(self) -> StudyState:
        state = self._settled()
        if not state.procedure.done and not state.current:
            with self._change() as state:
                state.hand_out()
        return self._state

    @contextmanager
    def _change(self) -> Iterator[StudyState]:
        """Work on a copy, which replaces the study only once it is safely on disk."""
        with self._store.locked() if self._store else nullcontext():
            draft = self._refreshed().copy()
            yield draft
            if self._store:
                self._store.write(study_format.dumps(draft).encode())
            self._state = draft


def _state_of(response: float) -> State:
    return State.FAILED if math.isnan(response) else State.MEASURED


def _failures(state: StudyState, told: dict[int, Run], ids: Any, correct: bool) -> dict[int, Run]:
    failures = {}
    for given in np.atleast_1d(ids).tolist():
        number = _checks.count("A failed run's number", given, 1, len(state.runs))
        run = told.get(number, state.runs[number - 1])
        if run.state is State.MEASURED and not (correct and state.runs[number - 1].told):
            raise InputError(
                f"Run {number} has the response {run.response}. To mark a recorded run as failed, "
                "make a correction (correct=True, or --correct)."
            )
        failures[number] = replace(run, state=State.FAILED, response=math.nan)
    return failures


def _earlier_runs(source: Any, model: Model, batch: str | None, **dialect: Any) -> list[Run]:
    data = read_data(source, model.response, model._space, batch, block_optional=True, **dialect)
    for row, j in np.argwhere(np.abs(data.x) > FARTHEST)[:1]:
        raise InputError(
            f"Earlier run {data.rows[row] + 1} has {model._space.names[j]} = "
            f"{data.settings[row, j]:g}, far outside the factor's range."
        )
    return [
        Run(i, 0, EARLIER, settings, State.MEASURED, float(y), batch=data.block_names[block])
        for i, (settings, y, block) in enumerate(
            zip(data.settings, data.y, data.block, strict=True), 1
        )
    ]
