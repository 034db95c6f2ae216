"""Whether a call to ``fit`` is the one that made a saved study."""

from dataclasses import replace

from .._checks import listing
from ..errors import InputError, warn
from ..experiment.experiment import Experiment
from ..experiment.factors import Factor
from ..procedures.specification import Specification
from .format import former_specifications
from .state import StudyState


def check_same_study(state: StudyState, asked: Specification, seed: int | None, name: str) -> None:
    """Only the stated arguments must agree, since a release may fill in others differently.

    They may be those of the study before it changed course.
    """
    different: list[str] = []
    for saved in former_specifications(state):
        differences = _differences(saved, asked)
        if not (clashes := [key for key in differences if key not in asked.unsaid]):
            different = []
            if unsaid := [key for key in differences if key not in asked.arguments]:
                warn(f"{name} has its own {listing(unsaid)}, with which it goes on.")
            break
        different = different or clashes
    if seed not in (None, state.procedure.seed):
        different.append("seed")
    if different:
        raise InputError(
            f"{name} holds a study with another {listing(different)}. Resume it with the same "
            "model and seed, or choose another path."
        )


def _differences(saved: Specification, asked: Specification) -> list[str]:
    if saved.method != asked.method:
        return ["method"]
    old, new = saved.experiment, asked.experiment
    responses = new.responses
    if _is_plain(old) and _is_plain(new):  # The goal is an argument of its own.
        responses = (replace(responses[0], goal=old.responses[0].goal),)
    same = {
        "factors": len(old.space) == len(new.space) and all(map(_same, old.space, new.space)),
        "response": old.responses == responses,
        "goal": old.responses[0].goal == new.responses[0].goal,
        "constraints": old.constraints == new.constraints,
        "candidates": old.candidates == new.candidates,
    }
    same |= {key: saved.arguments[key] == value for key, value in asked.arguments.items()}
    return [key for key, agrees in same.items() if not agrees]


def _is_plain(experiment: Experiment) -> bool:
    first, *others = experiment.responses
    return not others and first.low is None and first.goal in ("maximize", "minimize")


def _same(saved: Factor, asked: Factor) -> bool:
    """A default that was left unsaid is the midpoint, which releases round differently."""
    return saved == asked or replace(saved, default=None) == asked
