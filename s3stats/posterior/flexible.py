"""One posterior over a sparse quadratic, a sparse Gaussian process, random effects and a warp."""

from dataclasses import dataclass, replace

import numpy as np

from .._numeric import Floats, Ints, Mask
from ..surface.terms import main_terms, second_order_terms, term_columns
from .belief import FlexibleBelief, States
from .chain import Tally, Trace
from .draws import SELECTED_ABOVE, Draws
from .paths import LEVELS_APART, Embedding, condition
from .prior import BLOCK_VARIANCE, SLAB_VARIANCES, Prior, ScalePrior
from .process import Process, run_process_chain
from .sampler import Chains, Effort, compare_chains, joined
from .warps import Warps

MAX_RUNS = 600
ROUGH, CAREFUL = Effort(4, 40, 0, states=128, wary=2), Effort(4, 120, 7, states=256, wary=4)
# Chains that all fit the runs almost exactly agree, whatever they make of the last digits.
_NO_NOISE, _SAME_MISFIT = 0.02, 0.03
_SPARE_RUNS = 4  # With fewer, an exact fit shows nothing.
_WORK = 5e9  # A posterior may take this many of the operations that ``_affordable`` counts.


@dataclass(frozen=True)
class Runs:
    x: Floats
    y: Floats  # Standardised.
    shifts: Floats  # An indicator of every round and batch.
    levels: Ints  # By factor: how many, or 0 for a number or a pair.
    setups: Ints | None = None  # Of the hard-to-change factors.


def sample_flexible(
    runs: Runs,
    prior: Prior,
    scale_prior: ScalePrior,
    direction: Floats,
    rng: np.random.Generator,
    effort: Effort = CAREFUL,
    warps: Warps | None = None,
) -> FlexibleBelief:
    (n, p), many = runs.x.shape, runs.levels > 0
    warps = warps or Warps.of(runs.y, scale_prior.warped)
    effort = _affordable(effort, n, p)
    # A factor with many levels has a random effect in place of terms.
    plain = replace(prior, stated=np.where(many, 0, prior.stated), two_level=prior.two_level | many)
    chains = _ProcessChains(np.where(many, 0, runs.x), runs, plain, rng, effort.chains)
    chains.add_process(runs, prior.stated, scale_prior, warps)
    chains.start_with_outliers(_far_from_the_rest(runs.y), effort.wary)
    chains.warm_up((4, 12, effort.sweeps // 4, effort.sweeps // 4))
    stretches = [chains.advance_states(effort.sweeps)]
    for doubling in range(effort.doublings + 1):
        trace = joined([joined([s[c][0] for s in stretches]) for c in range(effort.chains)])
        scales = np.vstack([s[c][1] for c in range(effort.chains) for s in stretches])
        scales, coupling, warp = scales[:, :-2], scales[:, -2], scales[:, -1].astype(int)
        draws = chains.draws(trace).without(many)
        active = draws.active | (scales[:, 1 : 1 + p] > 0)
        active[:, many] |= scales[:, 1 + p : 1 + p + many.sum()] > 0
        misfit = np.log(np.maximum(draws.sigma, _NO_NOISE) + _NO_NOISE)
        convergence = compare_chains(active, misfit, effort.chains, _SAME_MISFIT)
        if convergence.agreed or doubling == effort.doublings:
            break
        # Older stretches only warm up.
        stretches = [stretches[-1], chains.advance_states(effort.sweeps << doubling)]

    if direction.any():
        draws, rows = draws.tilted(direction, rng)
        active, scales, coupling, warp = active[rows], scales[rows], coupling[rows], warp[rows]
    chosen = ((np.arange(effort.states) + 0.5) * len(draws) / effort.states).astype(int)
    chosen = rng.permutation(chosen)
    states = _states(
        runs,
        chains.groups,
        draws[chosen],
        scales[chosen],
        coupling[chosen],
        warp[chosen],
        warps,
        rng,
    )
    process = scales[:, 1 : 1 + p].any(axis=1)
    selected = np.flatnonzero((active.mean(axis=0) > SELECTED_ABOVE) & ~many).tolist()
    if _exactly_quadratic(runs, selected):
        process, warp = np.zeros_like(process), np.zeros_like(warp)
    return FlexibleBelief(
        polynomial=replace(draws, convergence=convergence),
        x=runs.x,
        shifts=runs.shifts,
        centre=0.0,
        scale=1.0,
        bounds=(-np.inf, np.inf),
        states=states,
        warps=warps,
        active=active.mean(axis=0),
        process=float(process.mean()),
        warped=np.bincount(warp, minlength=len(warps.responses)) / len(warp),
        neither=float(np.mean(~process & (warp == 0))),
    )


def _far_from_the_rest(y: Floats) -> Ints:
    """The few runs beyond a gap as wide as the bulk of the responses.

    A chain that first explains several gross errors by a warp and a peak seldom finds its way out.
    """
    order, few = np.argsort(y), len(y) // 10
    ranked = y[order]
    gaps = np.flatnonzero(np.diff(ranked) > ranked[-1 - few] - ranked[few])
    below, above = gaps[gaps < few], gaps[gaps >= len(y) - 1 - few]
    return np.append(order[: below.max(initial=-1) + 1], order[above.min(initial=len(y)) + 1 :])


def _exactly_quadratic(runs: Runs, factors: list[int]) -> bool:
    """Without noise, the process outbids the terms even for a quadratic, as its prior is wider.
    That says nothing about the shape."""
    terms = main_terms(factors) + second_order_terms(factors, np.zeros(runs.x.shape[1], bool))
    if len(terms) > len(runs.y):
        return False
    columns = np.hstack([term_columns(runs.x, terms), runs.shifts])
    coefs, _, rank, _ = np.linalg.lstsq(columns, runs.y, rcond=None)
    spare = len(np.unique(columns, axis=0)) - rank
    misfit = np.sum((runs.y - columns @ coefs) ** 2)
    return bool(spare >= _SPARE_RUNS and misfit < spare * (_NO_NOISE / 2) ** 2)


def _affordable(effort: Effort, n: int, p: int) -> Effort:
    """Large problems get shorter chains, so that a round stays within a minute."""
    sweeps = _WORK / effort.chains / (n * n * (n + p / 4) / 2 + 300 * p)
    doublings = int(np.clip(np.log2(sweeps / effort.sweeps), 0, effort.doublings))
    return replace(effort, sweeps=int(np.clip(sweeps, 12, effort.sweeps)), doublings=doublings)


class _ProcessChains(Chains):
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
                couplings=np.array(prior.couplings),
                chance=chance,
                inherited=prior.inherited,
                crowding=prior.crowding(p),
                responses=warps.responses,
                warp_prior=warps.log_prior,
                scales=scales,
                warp=np.zeros(1, dtype=np.int64),
                coupling=self.rng.choice(prior.couplings, 1),
                saved=scales.copy(),
                terms=np.zeros((n, n)),
                work=np.zeros((n, width)),
                weights=np.zeros(len(warps.responses)),
            )
            self._processes.append(process)

    def start_with_outliers(self, runs: Ints, chains: int) -> None:
        for fit in self.fits[:chains]:
            slots = np.arange(fit.size[0], len(fit.mean))[: len(runs)]
            fit.terms[slots, 0] = len(fit.columns) - len(fit.y) + runs[: len(slots)]
            fit.precision[slots] = 1 / SLAB_VARIANCES[-1]
            fit.size[0] += len(slots)

    def _likely(self, runs: Runs) -> Mask:
        """Factors for a chain to start with: those that seem to matter, with some luck mixed in."""
        x = runs.x - runs.x.mean(axis=0)
        shapes = np.stack([x, x**2 - np.mean(x**2, axis=0)])
        z = np.einsum("i,sij->sj", runs.y, shapes) / np.sqrt(np.sum(shapes**2, axis=1) + 1e-9)
        strength = np.sum(z**2, axis=0) + self.rng.exponential(size=x.shape[1])
        return np.isin(np.arange(x.shape[1]), np.argsort(-strength)[:6])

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


def _states(
    runs: Runs,
    groups: Floats,
    draws: Draws,
    scales: Floats,
    coupling: Floats,
    warp: Ints,
    warps: Warps,
    rng: np.random.Generator,
) -> States:
    (n, p), terms = runs.x.shape, list(draws.probabilities)
    means = replace(draws, value=draws.expected).matrix(terms)
    deviations = draws.matrix(terms) - means
    columns = term_columns(np.hstack([runs.x, np.ones((n, 1)), runs.shifts, np.eye(n)]), terms).T
    residuals = warps.responses[warp] - means @ columns, -deviations @ columns
    paths, noise, used = condition(
        Embedding(runs.levels), runs.x, groups, scales, coupling, draws.sigma, residuals, rng
    )
    first = np.array([term[0] if term else 0 for term in terms])
    surface, outlier = first < p, first > p + runs.shifts.shape[1]
    between = 0 if runs.setups is None else scales[:, -1]
    return States(
        polynomial=draws,
        groups=groups,
        scales=scales,
        terms=[term for term, kept in zip(terms, surface, strict=True) if kept],
        means=means[:, surface],
        deviations=deviations[:, surface],
        paths=paths,
        warp=warp,
        sigma=draws.sigma,
        spread=draws.sigma * np.sqrt(1 + BLOCK_VARIANCE + between),
        at_runs=warps.responses[warp] - noise - means[:, outlier] @ columns[outlier],
        parameters=min(len(draws.draw) / len(draws) + used, n - 1),
    )
