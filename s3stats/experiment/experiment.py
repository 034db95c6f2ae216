"""The one description of what is being studied."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._numeric import Floats
from .._text import fold
from ..errors import InputError
from .candidates import Candidates, ListedRegion
from .constraints import Constraint
from .goals import Aim
from .kinds import Value
from .region import Region
from .responses import Response, goal_of
from .space import FactorSpace

RESERVED = ("run", "round", "stage")
SETUP = "setup"


@dataclass(frozen=True, eq=False)
class Experiment:
    """``space`` holds the coding, ``region`` the allowed runs, and ``aim`` the good outcomes."""

    space: FactorSpace
    responses: tuple[Response, ...]
    constraints: tuple[Constraint, ...] = ()
    held: tuple[tuple[str, Value], ...] = ()
    candidates: Candidates | None = None

    def __post_init__(self) -> None:
        if self.candidates is not None:
            vars(self)["space"] = self.space.with_listed(self._listed_settings(self.candidates))
        if not any(goal.optimised or goal.limited for goal in self.aim.goals):
            raise InputError("Every response is only recorded. Give one a goal or a limit.")

    @cached_property
    def region(self) -> Region:
        if self.candidates is None:
            return Region(self.space, self.constraints, dict(self.held))
        assert self.space.listed is not None
        return ListedRegion(self.space, self.constraints, dict(self.held), self.space.listed)

    def _listed_settings(self, candidates: Candidates) -> Floats:
        """With NaN for a number that its factor does not allow, which rules that row out."""
        space = self.space
        settings = candidates.settings(space)
        for j, (kind, values) in enumerate(zip(space.kinds, settings.T, strict=True)):
            if not kind.labels:
                gap = np.abs(kind.nearest(values) - values)
                values[(gap > 1e-9 * (kind.high - kind.low)) & (values != space.default[j])] = (
                    np.nan
                )
        return settings

    @property
    def carried(self) -> list[str]:
        """The candidates' other columns, such as a catalogue number."""
        if self.candidates is None:
            return []
        own = {
            fold(name) for name in (*self.space.names, *self.response_names, *self.trial_columns)
        }
        return [name for name in self.candidates.table.columns if fold(name) not in own]

    def carried_at(self, x: Floats) -> list[dict[str, Value]]:
        """For each coded run, what its row of the candidates has in those columns."""
        region, names = self.region, self.carried
        if self.candidates is None or not isinstance(region, ListedRegion) or not names:
            return [{} for _ in x]
        places = region.find(x)
        rows = self.candidates.table.iloc[region.source[places]][names].to_dict("records")
        return [
            {name: value for name, value in row.items() if value is not None and place >= 0}
            for place, row in zip(places, rows, strict=True)
        ]

    @cached_property
    def aim(self) -> Aim:
        return Aim([goal_of(r) for r in self.responses], [r.weight for r in self.responses])

    @property
    def response_names(self) -> list[str]:
        return [response.name for response in self.responses]

    @property
    def trial_columns(self) -> list[str]:
        """Those that hold each run's number of trials. Responses may share one."""
        return list(dict.fromkeys(r.trials for r in self.responses if isinstance(r.trials, str)))

    @property
    def sense(self) -> int:
        """−1 if the first response that is optimised is to be low, and otherwise 1."""
        return next((goal.sense for goal in self.aim.goals if goal.optimised), 1) or 1

    @property
    def beyond_the_paper(self) -> list[str]:
        """What it has that the published procedure does not provide for, in words."""
        region, response = self.region, self.responses[0]
        features = {
            "several responses": len(self.responses) > 1,
            f"the goal {response.goal!r}": len(self.responses) == 1 and self.aim.lone is None,
            "physical bounds": any(response.bounds for response in self.responses),
            "pass-or-fail results": any(r.kind == "binary" for r in self.responses),
            "counts": any(r.kind == "count" for r in self.responses),
            "measured factors": region.measured.any(),
            "constraints": bool(self.constraints),
            "more than two levels": region.many.any(),
            "hard-to-change factors": region.hard.any(),
            "candidates": self.candidates is not None,
            "held or narrowed factors": not (
                region.box
                or self.constraints
                or (region.many | region.measured).any()
                or self.candidates
            ),
        }
        return [words for words, present in features.items() if present]

    def refuse_clashes(self, *columns: str) -> None:
        """A sheet's headings are matched in any letter case, so clashes are judged that way."""
        taken: dict[str, str] = {}
        setup = [SETUP] if self.region.hard.any() else []
        own = *self.response_names, *self.trial_columns, *self.carried
        for name in (*RESERVED, *setup, *own, *columns):
            if fold(name) in taken:
                raise InputError(
                    f"The name {name!r} clashes with the column {taken[fold(name)]!r}."
                )
            taken[fold(name)] = name
        for name in self.space.names:
            if fold(name) in taken:
                raise InputError(
                    f"The factor name {name!r} clashes with the column {taken[fold(name)]!r}. "
                    "Rename one of them."
                )
