"""The constraints on a workbook's sheet."""

import re

from .. import _checks
from .._text import fold, tidy
from ..errors import InputError
from ..experiment.constraints import AtMost, Constraint, Forbid, Mixture, rules_of
from ..experiment.factors import Factor
from ..experiment.kinds import Value
from ..experiment.space import FactorSpace
from .cells import as_text
from .entries import Entry, Fields, entries
from .lists import split_levels
from .table import RawTable

CONSTRAINT_FIELDS: Fields = {
    "type": ("kind",),
    "rule": ("rule", "constraint"),
    "total": ("sum", "count"),
}
CONSTRAINT_TYPES = ("inequality", "equation", "mixture", "forbid", "at most")
_TYPES = {kind: kind for kind in CONSTRAINT_TYPES} | {"forbidden": "forbid", "linear": "inequality"}
_TYPES |= {"atmost": "at most", **dict.fromkeys(("ratio", "curved", "nonlinear"), "inequality")}


def constraints_in(table: RawTable, space: FactorSpace) -> list[tuple[Entry, Constraint]]:
    found = []
    for entry in entries(table, CONSTRAINT_FIELDS):
        constraint = _constraint(entry, space)
        with entry.placing("rule"):
            rules_of(constraint, space)
        found.append((entry, constraint))
    return found


def _constraint(entry: Entry, space: FactorSpace) -> Constraint:
    rule = entry.required("rule")
    kind = entry.choice("type", _TYPES, f"one of {', '.join(CONSTRAINT_TYPES)}")
    if kind not in ("mixture", "at most") and entry.has_value("total"):
        raise entry.error("total", "only the types mixture and at most have a total.")
    if kind == "at most" and (entry.has_value("total") or not fold(rule).startswith("at most")):
        if not entry.has_value("total"):
            raise entry.error("total", "say under total how many of them a run may have.")
        with entry.placing("rule"):
            components = _components(rule, space)
        count = entry.number("total")
        with entry.placing("total" if len(components) > 1 else "rule"):
            return AtMost(components, count)  # type: ignore[arg-type]
    if kind == "mixture":
        entry.required("total")
        total = entry.number("total", entry.unit([("total", entry.text("total"))]))
        with entry.placing("rule" if total > 0 else "total"):
            return Mixture(_components(rule, space), total)
    if kind == "forbid":
        with entry.placing("rule"):
            return _forbid(rule, space, entry.table)
    return tidy(rule)


def _components(rule: str, space: FactorSpace) -> list[str]:
    parts = split_levels(rule if ";" in rule else rule.replace(" + ", ";"))
    return [_factor(as_text(part), space).name for part in parts]


def _factor(name: str, space: FactorSpace) -> Factor:
    name = name.strip(" `")
    alike = [factor for factor in space if fold(factor.name) == fold(name)]
    if len(alike) != 1 and name not in space.names:
        hint = _checks.suggestion(name, space.names)
        raise InputError(f"there is no factor named {name!r}.{hint}")
    return alike[0] if len(alike) == 1 else space.factors[space.names.index(name)]


def _forbid(rule: str, space: FactorSpace, table: RawTable) -> Forbid:
    """From ``solvent = water; base = NaH or BuLi``."""
    combination: dict[str, list[Value]] = {}
    separator = r"[;\n]" if ";" in rule else r"(?:\n| and | with |, )(?=[^=]*=)"
    for part in filter(str.strip, re.split(separator, rule)):
        name, equals, given = (piece.strip() for piece in part.replace("==", "=").partition("="))
        if not equals or not given:
            raise InputError(
                f"{part.strip()!r} cannot be read. Write it like solvent = water; base = NaH or "
                "BuLi."
            )
        factor = _factor(name, space)
        if factor.name in combination:
            raise InputError(f"{name!r} is named twice. Join its values with 'or'.")
        texts = [given] if given in (factor.levels or ()) else given.split(" or ")
        combination[factor.name] = [_value(text.strip(), factor, table) for text in texts]
    return Forbid(combination)


def _value(text: str, factor: Factor, table: RawTable) -> Value:
    """Text that is no setting stays as it is, for the constraint's own check to name."""
    if factor.levels:
        alike = [level for level in factor.levels if fold(level) == fold(text)]
        return alike[0] if len(alike) == 1 else text
    numbers = table.readings_of(text, factor.unit)
    if len(numbers) != 1:
        return text
    return int(numbers[0]) if numbers[0] == int(numbers[0]) else float(numbers[0])


def placed_clash(constraints: list[tuple[Entry, Constraint]], cause: str) -> InputError:
    named = [entry for entry, constraint in constraints if repr(str(constraint)) in cause]
    named = named or [entry for entry, c in constraints if isinstance(c, Mixture)]
    table = constraints[0][0].table
    cells = " and ".join(table.place(entry.row, entry.columns["rule"]) for entry in named)
    return InputError(f"{table.source}, sheet {table.worksheet}, {cells}: {cause}")
