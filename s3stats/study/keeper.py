"""A study's state, kept in step with its file."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from .._files import FilePath
from ..errors import StudyFileError, activity
from ..screening.scorers import ScorerLike
from . import format as study_format
from .state import StudyState
from .store import Store


class Keeper:
    def __init__(self, state: StudyState, store: Store | None = None) -> None:
        self.state, self.store = state, store

    @classmethod
    def open(cls, path: FilePath, scorer: ScorerLike | None = None) -> "Keeper":
        store = Store(path)
        content = store.read_if_changed() or b""
        keeper = cls(study_format.loads(content, store.name, scorer), store)
        store.accept(content)
        return keeper

    def save(self, path: FilePath) -> None:
        state, store = self.refreshed(), Store(path)
        with store.locked():
            if store.path.exists():
                raise StudyFileError(f"{store.name} already exists, and was not overwritten.")
            store.write(study_format.dumps(state).encode())
        self.store = store

    def refreshed(self) -> StudyState:
        if self.store and (content := self.store.read_if_changed()) is not None:
            self.state = study_format.loads(content, self.store.name, self.state.blueprint.scorer)
            self.store.accept(content)
        return self.state

    def settled(self) -> StudyState:
        """Analysing is a change of its own, so that responses are safe before it starts."""
        if self.refreshed().ready:
            with activity("Analysing the runs"), self.change() as state:
                state.close_round()
            record = self.state.procedure.rounds[-1]
            convergence = getattr(record, "convergence", None)
            if self.state.procedure.done and convergence:
                convergence.warn_unless_agreed()
        return self.state

    def with_round(self) -> StudyState:
        state = self.settled()
        if not state.procedure.done and not state.current:
            with activity("Planning the next runs"), self.change() as state:
                state.hand_out()
        return self.state

    @contextmanager
    def change(self) -> Iterator[StudyState]:
        """Work on a copy, which replaces the study only once it is safely on disk."""
        with self.store.locked() if self.store else nullcontext():
            draft = self.refreshed().copy()
            yield draft
            if self.store:
                self.store.write(study_format.dumps(draft).encode())
            self.state = draft
