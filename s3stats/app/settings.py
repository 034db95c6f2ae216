"""The method and its settings, as they are typed on Define."""

import re
from collections.abc import Callable

from ..errors import InputError
from ..experiment.experiment import Experiment
from ..models.sequential import MODELS, Model
from ..study.envelope import Document
from ..tabular.numbers import readings


def whole(text: object, what: str) -> int:
    if not re.fullmatch(r"[0-9]{1,40}", str(text).strip()):
        raise InputError(f"{what} must be a whole number; got {str(text)!r}.")
    return int(str(text))


def number(text: object, what: str) -> float:
    """With either decimal mark. The likes of 1,234 could be either, so they are refused."""
    if isinstance(text, int | float):
        return float(text)
    found = readings(str(text))
    if len(set(found.values())) > 1 and "," in str(text):
        raise InputError(f"{what}: {text!r} is ambiguous. Write it with a point, or with no mark.")
    if not found:
        raise InputError(f"{what} must be a number; got {str(text)!r}.")
    return float(found.get(".", found.get(",", 0)))


def rounds(text: object, what: str) -> int | list[int]:
    """Their number, or their sizes."""
    sizes = [whole(word, what) for word in re.findall(r"[^,;\s]+", str(text)) or [text]]
    return sizes if len(sizes) > 1 or re.search("[,;]", str(text)) else sizes[0]


def as_typed(value: int | list[int]) -> str:
    """The size of a lone round ends in a comma, or it would be a number of rounds."""
    if isinstance(value, int):
        return str(value)
    return ", ".join(map(str, value)) + "," * (len(value) == 1)


def _names(text: object, what: str) -> list[str]:
    return [name.strip() for name in str(text).split(";") if name.strip()]


def _chances(text: object, what: str) -> dict[str, float]:
    pairs = [part.rpartition("=") for part in _names(text, what)]
    if not all(name for name, _, _ in pairs):
        raise InputError(f"{what} are written like temp = 0.8; time = 0.3")
    return {name.strip(): number(chance, what) for name, _, chance in pairs}


def _word(text: object, what: str) -> str:
    return str(text)


def _yes(text: object, what: str) -> bool:
    return text == "yes"


_Reader = Callable[[object, str], object]
_BOTH: dict[str, tuple[_Reader, str]] = {
    "budget": (whole, "The budget"),
    "keep": (_names, "The factors to keep"),
}
_SETTINGS: dict[str, dict[str, tuple[_Reader, str]]] = {
    "bayes": _BOTH
    | {
        "rounds": (rounds, "The number or size of rounds"),
        "setups": (whole, "The number of setups"),
        "prior": (_chances, "The chances of an effect"),
        "stop_early": (_yes, ""),
        "surface": (_word, ""),
        "move": (_word, ""),
    },
    "s3": _BOTH
    | {
        "c": (number, "c"),
        "q": (number, "q"),
        "max_rounds": (whole, "The most rounds"),
        "cone_penalty": (number, "The cone penalty"),
        "interactions": (_names, ""),
        "scorer": (_word, ""),
        "criterion": (_word, ""),
        "correct_signs": (_yes, ""),
    },
}


def model_of(experiment: Experiment, typed: Document) -> Model:
    method = "s3" if typed.get("method") == "s3" else "bayes"
    chosen = {
        key: read(typed[key], what)
        for key, (read, what) in _SETTINGS[method].items()
        if str(typed.get(key) or "").strip()
    }
    return MODELS[method](
        experiment.space,
        response=list(experiment.responses),
        constraints=experiment.constraints,
        candidates=experiment.candidates,
        **chosen,
    )


def seed_of(typed: Document) -> int | None:
    return whole(typed["seed"], "The seed") if str(typed.get("seed") or "").strip() else None
