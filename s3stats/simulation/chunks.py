"""Computing a chunk of replications."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._numeric import Floats, Ints, Mask, stream
from .arms import Arm
from .metrics import screening_metrics
from .problems import Problem

CHUNK, SLOW_CHUNK = 20, 2
COLUMNS = (
    *("k_selected", "type1", "type2", "f1", "mcc", "loss", "n_stage1", "n_total"),
    *("false_selections", "rounds", "k_modelled", "f1_modelled", "loss_selected"),
    *("loss_reference", "negative_pairs", "min_s", "recipe_fails"),
)


class Chunk(NamedTuple):
    rows: Floats  # For each replication, for each arm: ``COLUMNS``.
    found: Mask  # For the same rows: whether each active factor was selected.
    rounds: Ints  # Replication, arm, round, and that round's counts.


def with_every_column(rows: Floats) -> Floats:
    """Saved rows, with NaN for the measures that were added since."""
    return np.pad(rows, ((0, 0), (0, len(COLUMNS) - rows.shape[1])), constant_values=np.nan)


@dataclass(frozen=True)
class Job:
    arms: tuple[Arm, ...]
    problem: Problem
    seed: int

    def __call__(self, span: range) -> tuple[range, Chunk]:
        """A replication depends only on the seed and its number, never on who computes it."""
        from threadpoolctl import threadpool_limits

        rows, found, rounds = [], [], [np.empty((0, 11), dtype=int)]
        k, p = self.problem.k, self.problem.p
        with threadpool_limits(1):
            for rep in span:
                lab_seed, arm_seed = stream(self.seed, rep).integers(2**62, size=2).tolist()
                first = None
                for number, arm in enumerate(self.arms):
                    lab = self.problem.lab(lab_seed)
                    outcome = arm.replicate(lab, arm_seed, first)
                    first = first or outcome
                    active = lab.positions.tolist()
                    hits = [j in outcome.selected for j in active]
                    size, modelled = len(outcome.modelled), len({*outcome.modelled} & {*active})
                    row = screening_metrics(sum(hits), len(outcome.selected), k, p)
                    row |= outcome.measures | {"k_modelled": size}
                    row["f1_modelled"] = screening_metrics(modelled, size, k, p)["f1"]
                    rows.append([row.get(name, np.nan) for name in COLUMNS])
                    found.append(hits)
                    if outcome.rounds is not None:
                        keys = [(rep, number, t + 1) for t in range(len(outcome.rounds))]
                        rounds.append(np.hstack([np.reshape(keys, (-1, 3)), outcome.rounds]))
        hit_table = np.array(found, dtype=bool).reshape(len(rows), k)
        return span, Chunk(np.array(rows), hit_table, np.vstack(rounds).astype(np.int32))
