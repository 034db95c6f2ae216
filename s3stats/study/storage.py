"""A study's state, kept in step with its file."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from .._files import FilePath
from ..errors import StudyFileError, activity
from ..screening.scorers import ScorerLike
from . import format as study_format
from .file import StudyFile
from .handout import hand_out
from .state import StudyState


class Storage:
    def __init__(self, state: StudyState, file: StudyFile | None = None) -> None:
        self.state, self.file = state, file

    @classmethod
    def open(cls, path: FilePath, scorer: ScorerLike | None = None) -> "Storage":
        file = StudyFile(path)
        content = file.read_if_changed() or b""
        storage = cls(study_format.loads(content, file.name, scorer), file)
        file.accept(content)
        return storage

    def save(self, path: FilePath) -> None:
        state, file = self.refreshed(), StudyFile(path)
        with file.locked():
            if file.path.exists():
                raise StudyFileError(f"{file.name} already exists, and was not overwritten.")
            file.write(study_format.dumps(state).encode())
        self.file = file

    def refreshed(self) -> StudyState:
        if self.file and (content := self.file.read_if_changed()) is not None:
            self.state = study_format.loads(
                content, self.file.name, self.state.specification.scorer
            )
            self.file.accept(content)
        return self.state

    def settled(self) -> StudyState:
        """Analysing is a change of its own, so that responses are safe before it starts."""
        while self.refreshed().ready or self.state.resumable:
            with activity("Analysing the runs"), self.change() as state:
                state.close_round()
                if state.resumable:
                    hand_out(state)
            if self.state.procedure.done:
                convergence = getattr(self.state.procedure.rounds[-1], "convergence", None)
                if convergence:
                    convergence.warn_unless_agreed()
        return self.state

    def with_round(self) -> StudyState:
        state = self.settled()
        if not state.procedure.done and not state.current:
            with activity("Planning the next runs"), self.change() as state:
                hand_out(state)
        return self.state

    @contextmanager
    def change(self) -> Iterator[StudyState]:
        """Work on a copy, which replaces the study only once it is safely on disk."""
        with self.file.locked() if self.file else nullcontext():
            draft = self.refreshed().copy()
            yield draft
            if self.file:
                self.file.write(study_format.dumps(draft).encode())
            self.state = draft
