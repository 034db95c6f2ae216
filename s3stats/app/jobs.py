"""Work that may take a while. It runs on one thread, in turn, while pages ask how it is going."""

import logging
import queue
import threading
import uuid
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field

from ..errors import S3Warning
from ..study.envelope import Document

_MOST_KEPT = 100


@dataclass
class Job:
    work: Callable[[], Document]
    wording: Callable[[Document], Document]
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    doing: list[str] = field(default_factory=lambda: ["Waiting for other work to finish"])
    answer: Document = field(default_factory=dict)
    finished: threading.Event = field(default_factory=threading.Event)

    def news(self, patience: float) -> Document:
        if self.finished.wait(patience):
            return self.answer
        return {"job": self.id, "doing": self.doing[-1]}


class _Activities(logging.Handler):
    """The library logs what it starts on. An empty message ends the innermost activity."""

    def __init__(self, job: Job) -> None:
        super().__init__()
        self._job = job

    def emit(self, record: logging.LogRecord) -> None:
        message, doing = record.getMessage(), self._job.doing
        self._job.doing = [*doing, message] if message else doing[:-1] or doing


class Jobs:
    """One thread, since Python's warnings and matplotlib cannot be shared between several."""

    def __init__(self) -> None:
        self._queue: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._jobs: dict[str, Job] = {}
        threading.Thread(target=self._serve, daemon=True).start()

    def submit(self, work: Callable[[], Document], wording: Callable[[Document], Document]) -> Job:
        job = Job(work, wording)
        self._jobs[job.id] = job
        for old in list(self._jobs)[:-_MOST_KEPT]:
            self._jobs.pop(old, None)
        self._queue.put(job)
        return job

    def find(self, job: str) -> Job | None:
        return self._jobs.get(job)

    def close(self) -> None:
        self._queue.put(None)

    def _serve(self) -> None:
        while job := self._queue.get():
            job.doing = [""]
            logger, handler = logging.getLogger("s3stats"), _Activities(job)
            level = logger.level
            logger.addHandler(handler)
            logger.setLevel(logging.DEBUG)
            try:
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always", S3Warning)
                    answer = job.work()
                said = (str(w.message) for w in caught if issubclass(w.category, S3Warning))
                job.answer = job.wording(answer | {"warnings": list(dict.fromkeys(said))})
            finally:
                logger.removeHandler(handler)
                logger.setLevel(level)
                job.finished.set()
