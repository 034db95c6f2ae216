"""Everything that a page can ask for. A view changes nothing, and an action runs as a job."""

import base64
import json
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path

from .._version import __version__
from ..errors import InputError, StudyError, activity
from ..experiment.experiment import Experiment
from ..experiment.kinds import Value
from ..models.sequential import Study
from ..results.analysis import Analysis
from ..study.envelope import Document
from ..study.sheets import make_sheet, write_sheet
from ..tabular.cells import as_text
from ..tabular.template import write_template
from ..tabular.write import write_table
from . import definition, entry, exploring, learning, overview, runs, settings, starting, words
from .examples import EXAMPLES, example_of, title_of
from .folder import Folder, digest
from .shelf import Shelf, StaleError, Version


@dataclass(frozen=True)
class Call:
    shelf: Shelf
    request: Document

    @property
    def folder(self) -> Folder:
        return self.shelf.folder

    def latest(self) -> Version:
        return self.shelf.latest(str(self.request["study"]))

    def running(self) -> Experiment | None:
        return self.latest().state.experiment if self.request.get("study") else None

    def changing(self) -> AbstractContextManager[Study]:
        """The study as the page saw it. If it is no longer so, nothing can be changed."""
        seen = self.shelf.as_seen(str(self.request["study"]), str(self.request.get("revision")))
        return self.shelf.changing(seen)

    def worded(self, answer: Document) -> Document:
        """Its messages name files as the user knows them, and no command."""
        names = {}
        for upload in words.uploads_in(self.request):
            with suppress(InputError, OSError):
                names[str(self.folder.upload(upload))] = str(upload["name"])

        def reworded(text: str) -> str:
            return words.for_app(words.with_names(text, names))

        value = answer.get("value")
        for problem in value.get("problems", ()) if isinstance(value, dict) else ():
            problem["text"] = reworded(problem["text"])
        answer = answer | {"warnings": list(map(reworded, answer.get("warnings", ())))}
        return answer | ({"error": reworded(answer["error"])} if "error" in answer else {})


def _home(call: Call) -> Document:
    return {
        "folder": str(call.folder.path),
        "started": call.shelf.started,
        "version": __version__,
        "grids": definition.grid_columns(),
        "examples": [{"title": e.title, "story": e.story, "shows": e.shows} for e in EXAMPLES],
    }


def _revision(call: Call) -> str:
    """Of a study, or else of the list of them."""
    if call.request.get("study"):
        return call.latest().revision
    files = [(path.name, path.stat().st_mtime_ns) for path in call.folder.studies()]
    return digest(json.dumps(files).encode())


def _once(key: str, make: Callable[[Version], object]) -> Callable[[Call], object]:
    def view(call: Call) -> object:
        version = call.latest()
        return version.once(key, lambda: make(version))

    return view


def _definition(version: Version) -> Document:
    experiment = version.state.experiment
    return definition.draft_of(experiment) | {"base": definition.fingerprint(experiment)}


VIEWS: dict[str, Callable[[Call], object]] = {
    "home": _home,
    "revision": _revision,
    "studies": lambda call: call.shelf.cards(overview.card),
    "draft": lambda call: call.folder.draft(call.request["key"]),
    "study": _once("study", overview.overview),
    "history": _once("history", lambda version: overview.history(version.state)),
    "runs": _once("runs", lambda version: runs.listed(version.state)),
    "definition": _once("definition", _definition),
}


def _begun(call: Call, name: str) -> str:
    """With its first round, unless that should wait for today's readings."""
    version = call.shelf.latest(name)
    if not version.state.procedure.done and not version.state.experiment.region.measured.any():
        with call.shelf.changing(version) as study:
            study.ask()
    return name


def _start(call: Call) -> str:
    draft, only_analyse = call.request["draft"], bool(call.request.get("analyse"))
    return _begun(call, starting.start(draft, call.folder, only_analyse))


def _example(call: Call) -> str:
    example = next(e for e in EXAMPLES if e.title == call.request["title"])
    path = call.folder.new_study(call.folder.free_title(title_of(example)))
    example.model().start(path, seed=1)
    return _begun(call, path.name)


def _simulate(call: Call) -> Document:
    version = call.latest()
    state = version.state
    if (example := example_of(version.path.stem, state.experiment)) is None:
        raise StudyError("Only a worked example has a simulated lab.")
    today = runs.settings_by_run(state, state.waiting)
    return entry.as_typed(example.measure(today, state.procedure.seed))


def _amend(call: Call) -> str:
    draft = call.request["draft"]
    with call.changing() as study, activity("Amending the study"):
        running = study.storage.state.experiment
        if draft.get("base") != definition.fingerprint(running):
            raise StaleError
        return study.amend(experiment=definition.experiment_of(draft, call.folder, running))


def _values(study: Study, typed: list[list]) -> dict[str, Value | None]:
    """From pairs of a factor's name and a text, which may be empty."""
    space, values = study.storage.state.space, dict[str, Value | None]()
    for name, text in typed:
        levels = space.factors[space.positions(name, "The factor")[0]].levels
        if not text.strip():
            values[name] = None
        elif levels:
            values[name] = next((level for level in levels if as_text(level) == text), text)
        else:
            values[name] = settings.number(text, name)
    return values


def _ask(call: Call) -> None:
    with call.changing() as study:
        typed = _values(study, call.request.get("given", []))
        given = {name: value for name, value in typed.items() if value is not None}
        if not study.done:  # Analysing a round that was complete may finish it.
            study.ask(given=given or None)


def _record(call: Call) -> Document:
    with call.changing() as study:
        receipt = entry.tell(study, call.request["entry"], call.folder)
    told = {*receipt.recorded, *receipt.failed, *receipt.corrected}
    return {"runs": len(told), "verdict": receipt.verdict}


def _undo(call: Call) -> Document:
    with call.changing() as study:
        before = study.storage.state
        return {"words": study.undo(), "cells": entry.taken_back(before, study.storage.state)}


def _extend(call: Call) -> None:
    count, rounds, setups = (call.request[key].strip() for key in ("runs", "rounds", "setups"))
    sizes = settings.rounds(rounds or "1", "The number or size of rounds")
    if not count and isinstance(sizes, int):
        raise InputError("Say how many runs to add.")
    with call.changing() as study:
        study.extend(
            settings.whole(count, "The number of runs") if count else None,
            sizes,
            setups=settings.whole(setups, "The number of setups") if setups else None,
        )


def _hold(call: Call) -> None:
    with call.changing() as study:
        study.hold(_values(study, call.request["values"]))


def _keep(call: Call) -> None:
    with call.changing() as study:
        study.keep(call.request["factors"])


def _stop(call: Call) -> None:
    with call.changing() as study, activity("Analysing the runs"):
        study.stop_screening()


def _confirm(call: Call) -> None:
    with call.changing() as study:
        study.confirm(settings.whole(call.request["runs"], "The number of runs"))


def _adopt(call: Call) -> str:
    with call.changing() as study, activity("Amending the study"):
        experiment = study.storage.state.experiment
        return study.amend(list(exploring.responses_of(experiment, call.request["goals"])))


def _what_if(call: Call, version: Version, results: learning.Results) -> tuple[str, Analysis]:
    question = call.request.get("goals"), call.request.get("locks") or []
    key = json.dumps(question)
    return key, version.once(key, lambda: exploring.what_if(results.analysis, *question))


def _explore(call: Call) -> Document | None:
    version = call.latest()
    results = learning.results_of(version)
    if results is None or results.analysis.best is None or not results.analysis.moved:
        return None
    key, there = _what_if(call, version, results)
    return version.once(f"explored {key}", lambda: exploring.explored(results, there))


def _figure(call: Call) -> Document:
    version = call.latest()
    if (results := learning.results_of(version)) is None:
        raise StudyError("There is no model to draw yet.")
    key, there = _what_if(call, version, results)
    wanted = [call.request[part] for part in ("kind", "response", "axes")]
    return version.once(f"figure {key} {wanted}", lambda: exploring.figure(there, *wanted))


def _file(call: Call, name: str, write: Callable[[Path], object]) -> Document:
    with call.folder.scratch(name) as path:
        write(path)
        return {"name": path.name, "content": base64.b64encode(path.read_bytes()).decode()}


def _download(call: Call) -> Document:
    what = call.request["what"]
    if what == "template":
        return _file(call, "experiment.xlsx", write_template)
    version = call.latest()
    state, title, study = version.state, version.path.stem, version.rehearsal()
    if what == "sheet":
        if not state.waiting:
            raise StudyError("No runs are waiting, so there is no sheet.")
        name = f"{title}, round {state.waiting[0].round}.xlsx"
        return _file(call, name, lambda path: write_sheet(make_sheet(state), path, state, title))
    writers: dict[str, tuple[str, Callable[[Path], object]]] = {
        "report": ("html", study.report),
        "runs": ("xlsx", lambda path: write_table(study.runs, path)),
        "measurements": ("xlsx", lambda path: write_table(study.measurements, path)),
        "definition": ("xlsx", lambda p: write_template(p, state.experiment, version.path.name)),
    }
    with activity(f"Writing the {what}"):
        return _file(call, f"{title}, {what}.{writers[what][0]}", writers[what][1])


ACTIONS: dict[str, Callable[[Call], object]] = {
    "check": lambda call: starting.check(call.request["draft"], call.folder, call.running()),
    "forecast": lambda call: starting.forecast(call.request, call.folder),
    "from-workbook": lambda call: starting.from_workbook(
        call.request["upload"], call.folder, call.running()
    ),
    "columns": lambda call: starting.columns_in(call.request, call.folder),
    "from-runs": lambda call: starting.from_runs(call.request, call.folder),
    "descriptors": lambda call: starting.descriptors(
        call.request["upload"], call.request["draft"], call.folder
    ),
    "start": _start,
    "example": _example,
    "simulate": _simulate,
    "amend": _amend,
    "ask": _ask,
    "review": lambda call: entry.review(call.latest(), call.request["entry"], call.folder),
    "record": _record,
    "undo": _undo,
    "extend": _extend,
    "hold": _hold,
    "keep": _keep,
    "stop": _stop,
    "confirm": _confirm,
    "adopt": _adopt,
    "learnt": _once("learnt", learning.learnt),
    "confirmed": _once("confirmed", learning.confirmed),
    "explore": _explore,
    "figure": _figure,
    "download": _download,
}
