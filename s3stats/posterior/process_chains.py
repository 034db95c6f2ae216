"""Several chains over the whole model, and where they start."""

from dataclasses import dataclass

import numpy as np

from .._numeric import Floats, Ints, Mask
from .chain import Tally, Trace
from .paths import LEVELS_APART
from .prior import Prior, ScalePrior
from .process import Process, run_process_chain
from .sampler import Chains
from .warps import Warps

# On the log posterior's scale. They only choose starting points, so they need not be exact.
_TERM_COST, _FACTOR_COST, _FAR_BEHIND = 3.5, 2.0, 12.0


@dataclass(frozen=True)
class Runs:
    x: Floats
    y: Floats  # Standardised.
    shifts: Floats  # An indicator of every round and batch.
    levels: Ints  # By factor: how many, or 0 for a number or a pair.
    setups: Ints | None = None  # Of the hard-to-change factors.


class ProcessChains(Chains):
    def __init__(
        self, x: Floats, runs: Runs, prior: Prior, rng: np.random.Generator, count: int
    ) -> None:
        super().__init__(x, runs.y, runs.shifts, prior, rng, count, whitened=True)
        labels = [*runs.x.T[runs.levels > 0], *([] if runs.setups is None else [runs.setups])]
        self.groups = np.array(labels, dtype=float).reshape(len(labels), len(x))
        self._processes: list[Process] = []

    def add_process(self, runs: Runs, stated: Floats, prior: ScalePrior, warps: Warps) -> None:
        (n, p), many = runs.x.shape, runs.levels > 0
        chance, centre, spread = prior.table(stated, many, runs.setups is not None)
        width = n + 1 + max(len(self.fits[0].columns), len(warps.responses))
        for _ in self.fits:
            scales = np.exp(centre) * (chance > 0)
            scales[1 : 1 + p] *= self._likely(runs) * (scales[0] > 0)
            process = Process(
                x=np.ascontiguousarray(runs.x.T),
                apart=np.where(many, LEVELS_APART, 0.0),
                groups=self.groups,
                group_of=np.where(many, np.cumsum(many) - 1, -1).astype(np.int64),
                centre=centre,
                spread=spread,
                chance=chance,
                inherited=prior.inherited,
                crowding=prior.crowding(p),
                responses=warps.responses,
                warp_prior=warps.log_prior,
                scales=scales,
                warp=np.zeros(1, dtype=np.int64),
                saved=scales.copy(),
                terms=np.zeros((n, n)),
                work=np.zeros((n, width)),
                weights=np.zeros(len(warps.responses)),
            )
            self._processes.append(process)

    def _likely(self, runs: Runs) -> Mask:
        """Factors for a chain to start with: those that seem to matter, with some luck mixed in."""
        x = runs.x - runs.x.mean(axis=0)
        shapes = np.stack([x, x**2 - np.mean(x**2, axis=0)])
        z = np.einsum("i,sij->sj", runs.y, shapes) / np.sqrt(np.sum(shapes**2, axis=1) + 1e-9)
        strength = np.sum(z**2, axis=0) + self.rng.exponential(size=x.shape[1])
        return np.isin(np.arange(x.shape[1]), np.argsort(-strength)[:6])

    def find_modes(self, sweeps: int) -> None:
        """Warm up. A process or a warp can hide outliers for good, so one chain starts without
        them. A chain that then fits far worse than the best starts again from there."""
        first = self._processes[0]
        first.scales[: 1 + len(first.x)] = 0
        unwarped = np.where(np.arange(len(first.warp_prior)), -np.inf, 0.0)
        self._processes[0] = first._replace(
            chance=np.append(0.0, first.chance[1:]), warp_prior=unwarped
        )
        self.warm_up((4, 12))
        self._processes[0] = first
        merits = np.array([self._merit(*stretch) for stretch in self.advance_states(sweeps)])
        if merits[0] < merits[1:].max() + _FAR_BEHIND:  # It found nothing that the others missed.
            merits[0] = -np.inf
        best = int(merits.argmax())
        for chain in np.flatnonzero(merits < merits[best] - _FAR_BEHIND).tolist():
            for own, better in zip(self._state(chain), self._state(best), strict=True):
                own[:] = better
        self.warm_up((sweeps // 2, sweeps // 2))

    def _merit(self, trace: Trace, states: Floats) -> float:
        """Roughly the log posterior, over the later half of a stretch."""
        in_process = np.count_nonzero(states[:, 1 : 1 + len(self._processes[0].x)], axis=1)
        merit = states[:, -1] - _TERM_COST * trace.size - _FACTOR_COST * in_process
        return float(merit[len(merit) // 2 :].mean())

    def _state(self, chain: int) -> list[np.ndarray]:
        fit, process = self.fits[chain], self._processes[chain]
        return [fit.size, fit.terms, fit.precision, process.scales, process.warp]

    def advance(self, sweeps: int) -> list[Trace]:
        return [trace for trace, _ in self.advance_states(sweeps)]

    def advance_states(self, sweeps: int) -> list[tuple[Trace, Floats]]:
        stretch = []
        for fit, process in zip(self.fits, self._processes, strict=True):
            trace, states = Trace.empty(sweeps, fit), np.empty((sweeps, len(process.scales) + 2))
            tally = Tally.empty(fit, self.odds, self.watched)
            run_process_chain(fit, self.odds, tally, self.watched, process, self.rng, trace, states)
            stretch.append((trace, states))
        return stretch
