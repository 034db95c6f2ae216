"""The propose/absorb protocol that fits, studies, simulations and R all drive."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from .._numeric import Floats, Ints, Mask, Term, indicators, stream
from ..experiment.experiment import Experiment
from ..experiment.region import Region


class Purpose(IntEnum):
    """Keys of the random streams. Changing one changes every seeded result."""

    DESIGN = 0
    ANALYSIS = 1
    ORDER = 2
    POSTERIOR = 3
    FAILURE = 4


@dataclass(frozen=True)
class Data:
    """Runs on the coded scale, in run order. Earlier runs have round 0."""

    x: Floats
    outcomes: Floats  # Runs by responses: a mean, or a share of passes. NaN where one is missing.
    round: Ints
    batch: Ints
    setup: Ints  # Of the hard-to-change factors, from 1; 0 where it is not known.
    side: Ints  # Like the outcomes: −1 where the value lies below that limit, 1 above, else 0.
    size: Floats  # Like them: the trials behind a share, or the counts behind a mean count.
    failed: Mask  # A result is missing, and no accident explains that.

    @classmethod
    def of(cls, x: Floats, y: Floats, round_number: int = 0) -> "Data":
        outcomes = y[:, None] if y.ndim == 1 else y
        rounds, (batch, setup) = np.full(len(y), round_number), np.zeros((2, len(y)), dtype=int)
        side, size = np.zeros(outcomes.shape, dtype=int), np.ones(outcomes.shape)
        failed = np.isnan(outcomes).sum(axis=1) > 0
        return cls(x, outcomes, rounds, batch, setup, side, size, failed)

    @property
    def y(self) -> Floats:
        """The first response."""
        return self.outcomes[:, 0]

    def __len__(self) -> int:
        return len(self.x)

    def __add__(self, other: "Data") -> "Data":
        parts = zip(vars(self).values(), vars(other).values(), strict=True)
        return Data(*(np.concatenate(pair) for pair in parts))

    def __getitem__(self, rows: Mask | Ints) -> "Data":
        return Data(*(part[rows] for part in vars(self).values()))

    @property
    def usable(self) -> "Data":
        empty = np.asarray(np.isnan(self.outcomes).all(axis=1))
        return self[~empty] if empty.any() else self

    def of_response(self, i: int) -> "Data":
        """The runs in which one response was measured, with that response alone."""
        own = {name: getattr(self, name)[:, i : i + 1] for name in ("outcomes", "side", "size")}
        return replace(self, **own).usable

    @property
    def blocks(self) -> Floats:
        """Indicators of each round and each batch but the first."""
        rounds = indicators(self.round)
        return np.hstack([rounds, indicators(self.batch)]) if self.batch.any() else rounds

    @property
    def all_blocks(self) -> Floats:
        """Indicators of every round and batch. A lone level is left to the intercept."""
        groups = [labels[:, None] == np.unique(labels) for labels in (self.round, self.batch)]
        return np.hstack([np.empty((len(self), 0)), *(g for g in groups if g.shape[1] > 1)])


@dataclass(frozen=True)
class Conclusion:
    """What a finished procedure decided. Factors are positions in the region."""

    selected: list[int]  # Strongest first.
    signs: list[int]
    terms: list[Term]
    optimum: Floats | None
    doubtful: list[int] = field(default_factory=list)
    inclusion: Floats | None = None
    expected: dict[str, dict[str, float]] | None = None  # At the optimum, once that is worked out.

    @property
    def modelled(self) -> list[int]:
        return sorted({j for term in self.terms for j in term})

    def moved(self, region: Region) -> list[int]:
        """The factors that make up the recipe. All others are at their own defaults."""
        if self.optimum is None:
            return []
        listed = region.rows is not None  # Then it is a whole row, and no factor has a default.
        shifted = np.flatnonzero(
            (self.optimum != region.space.encode(region.space.default)) | listed
        )
        return list(dict.fromkeys([*self.selected, *self.doubtful, *shifted.tolist()]))


class Procedure(ABC):
    """All state is in ``data``, ``rounds``, ``kept``, ``stopped`` and ``conclusion``.

    Each round draws from streams of its own, so restoring those five resumes the procedure.
    """

    def __init__(self, experiment: Experiment, seed: int, kept: Sequence[int] = ()) -> None:
        self.experiment, self.region, self.sense = experiment, experiment.region, experiment.sense
        self.seed = seed
        self.kept = list(kept)
        self.data = Data.of(
            np.empty((0, len(self.region))), np.empty((0, len(experiment.responses)))
        )
        self.rounds: list = []  # Each procedure has a record of its own.
        self.stopped = False
        self.conclusion: Conclusion | None = None

    @property
    def done(self) -> bool:
        return self.conclusion is not None

    @property
    def next_round(self) -> int:
        return int(max(len(self.rounds), self.data.round.max(initial=0))) + 1

    @property
    def spent(self) -> int:
        """Runs charged to the budget: failed ones count, earlier ones do not."""
        return int(np.count_nonzero(self.data.round))

    def snapshot(self) -> "Procedure":
        """A copy that later rounds and corrections leave alone."""
        twin = copy.copy(self)
        twin.rounds = list(self.rounds)
        return twin

    def rng(self, purpose: Purpose) -> np.random.Generator:
        return stream(self.seed, self.next_round, purpose)

    def propose(self) -> Floats:
        """The next round, in random run order. Proposing again gives the same runs."""
        return self.rng(Purpose.ORDER).permutation(self._plan())

    def next_setups(self, n: int) -> Ints:
        """The setup of each of the n runs that are proposed now."""
        return np.zeros(n, dtype=int)

    def absorb(self, x: Floats, y: Floats) -> None:
        """Take in the round as it was proposed."""
        self.advance(replace(Data.of(x, y, self.next_round), setup=self.next_setups(len(x))))

    def rewind(self, round_number: int) -> None:
        """Forget this round and any later, so that it can be absorbed again."""
        self.data = self.data[self.data.round < round_number]
        self.rounds, self.conclusion = self.rounds[: round_number - 1], None

    def run(self, measure: Callable[[Floats], Floats]) -> None:
        while not self.done:
            x = self.propose()
            self.absorb(x, measure(x))

    def credit(self) -> int:
        """How many first-round runs the earlier runs replace: no more than their rank, nor than
        the information they hold on the least varied factor."""
        x = self.data.usable.x
        if len(x) < 2:
            return 0
        centred = x - x.mean(axis=0)
        return int(min(np.linalg.matrix_rank(centred), np.sum(centred**2, axis=0).min() + 1e-9))

    @property
    @abstractmethod
    def stage(self) -> int:
        """The stage of the next round."""

    @property
    @abstractmethod
    def stop_reason(self) -> str:
        """Why screening ended; empty while it goes on."""

    @abstractmethod
    def shortlist(self) -> list[int]:
        """The factors that would be selected now."""

    @abstractmethod
    def most_runs_left(self) -> int:
        """An upper bound on the runs from the next round on."""

    @abstractmethod
    def keep(self, factors: Sequence[int], pending: int) -> None:
        """Carry these factors into the final model. ``pending`` runs are out in the lab."""

    @abstractmethod
    def stop_screening(self) -> None:
        """End screening with what is known now."""

    @abstractmethod
    def conclude(self) -> None:
        """Set ``conclusion`` from all the data. Called again after a correction."""

    @abstractmethod
    def _plan(self) -> Floats: ...

    @abstractmethod
    def advance(self, new: Data) -> None:
        """Add a round to ``data``, and decide what follows. If this raises, nothing changes."""
