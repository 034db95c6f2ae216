"""Advice that holds its commands as data, so that each front door can word them for its user."""

import shlex
from collections.abc import Callable
from typing import NamedTuple


class Command(NamedTuple):
    """``extend`` may have its ``runs``, and ``change`` a factor's new low, high or value."""

    name: str
    runs: int = 0
    factor: str = ""
    field: str = ""
    value: float = 0.0


Wording = Callable[[Command], str]


def in_shell(command: Command) -> str:
    name, runs, factor, field, value = command
    if factor:
        flag = "add-value" if field == "value" else field
        return f"s3stats {name} STUDY {shlex.quote(factor)} --{flag} {value:.6g}"
    return f"s3stats {name} STUDY {runs}" if runs else f"s3stats {name}"


def in_python(command: Command) -> str:
    name, runs, factor, field, value = command
    if factor:
        edit = f"the further value {value:.6g}" if field == "value" else f"{field}={value:.6g}"
        return f"study.{name}() with {edit} for {factor!r}"
    return f"study.{name}({runs or ''})"


class Advice(str):
    """As text it names Python's words and the shell's, since a report is read by users of both."""

    parts: tuple[str | list[Command], ...]

    def __new__(cls, *parts: str | list[Command]) -> "Advice":
        advice = super().__new__(cls, "".join(map(_for_both, parts)))
        advice.parts = parts
        return advice


def worded(text: str, wording: Wording) -> str:
    if not isinstance(text, Advice):
        return text
    return "".join(
        part if isinstance(part, str) else _in_turn(part, wording) for part in text.parts
    )


def _in_turn(commands: list[Command], wording: Wording) -> str:
    return ", then ".join(map(wording, commands))


def _for_both(part: str | list[Command]) -> str:
    if isinstance(part, str):
        return part
    joint = "; or in the shell, " if len(part) > 1 else " or "
    return _in_turn(part, in_python) + joint + _in_turn(part, in_shell)
