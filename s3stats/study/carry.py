"""Every run as it stands under a changed experiment. No value that was told is dropped."""

import math
from dataclasses import replace

import numpy as np

from .._checks import is_number, listing
from .._text import fold
from ..errors import InputError
from ..experiment.experiment import Experiment
from ..experiment.kinds import Value
from ..tabular.numbers import readings
from .ledger import Run, State, placed, settings_of


def carry_over(runs: list[Run], old: Experiment, new: Experiment) -> tuple[list[Run], list[str]]:
    """The runs, and what the user should be told."""
    runs = [_with_settings(run, old, new) for run in runs]
    notes: list[str] = []
    if new.responses != old.responses:
        runs, notes = _with_responses(runs, old, new)
    if new.candidates is not old.candidates:  # A sheet shows the list that is in force.
        extras = new.carried_at(new.space.encode(settings_of(runs, new.space)))
        runs = [
            replace(run, extras=own) if run.state is State.PENDING and own else run
            for run, own in zip(runs, extras, strict=True)
        ]
    return runs, notes


def _with_settings(run: Run, old: Experiment, new: Experiment) -> Run:
    """A new factor was at its default, unless the run's row of the candidates says otherwise."""
    added = new.space.names[len(old.space) :]
    if run.stranded:
        values = dict(zip(old.space.names, old.space.values(run.settings), strict=True))
        settings, stranded = placed(values | run.stranded, new.space)
        return replace(run, settings=settings, stranded=stranded)
    if not added:
        return run
    listed = {name: run.extras[name] for name in added if name in run.extras}
    further = placed(listed, new.space)[0][len(old.space) :]
    return replace(
        run,
        settings=np.append(run.settings, further),
        planned=None if run.planned is None else np.append(run.planned, further),
        extras={name: value for name, value in run.extras.items() if name not in added},
    )


def _with_responses(
    runs: list[Run], old: Experiment, new: Experiment
) -> tuple[list[Run], list[str]]:
    units = {response.name: response.unit for response in old.responses}
    for response in new.responses:
        if response.unit and units.get(response.name) not in (None, response.unit):
            raise InputError(
                f"{response.name!r} is in {units[response.name]}, and its unit cannot change."
            )
    moved = [_reordered(run, old.response_names, new.response_names) for run in runs]
    dropped = [name for name in old.response_names if name not in new.response_names]
    if any(run.has_values for run in runs) and not any(run.has_values for run in moved):
        raise InputError(
            f"No run has a value of {listing(new.response_names)}, so nothing would be left to "
            f"analyse. Keep {listing(dropped)} among the responses, if only as a record."
        )
    notes = [
        f"{name} is no longer a response. Its values stay with the runs, and count again if it "
        "is brought back."
        for name in dropped
        if any(name in run.extras for run in moved)
    ]
    for i, name in enumerate(new.response_names):
        found = sum(not math.isnan(run.responses[i]) for run in moved)
        if found and name not in units:
            notes.append(f"{found} run(s) had a value under {name} already, which is now used.")
    return moved, notes


def _reordered(run: Run, old: list[str], new: list[str]) -> Run:
    """A dropped response becomes a further column, and such a column a response of its name."""
    values = dict(zip(old, run.responses, strict=True))
    extras: dict[str, Value] = run.extras | {
        name: value for name, value in values.items() if name not in new and not math.isnan(value)
    }
    notes = dict(run.notes)
    for name in (name for name in new if name not in old and run.state is State.MEASURED):
        if is_number(former := extras.get(name)):
            values[name] = float(former)
            del extras[name]
        for key in (key for key in run.notes if fold(key) == fold(name) and name not in values):
            if len(numbers := set(readings(notes[key]).values())) == 1:
                values[name] = float(numbers.pop())
                del notes[key]
    responses = tuple(values.get(name, math.nan) for name in new)
    return replace(run, responses=responses, extras=extras, notes=notes)
