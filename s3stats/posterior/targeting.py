"""Choose runs that help to find the best setting, from joint draws of the surface."""

import numpy as np

from .._numeric import Floats, Ints, Mask, normal_scores

_OPTIMISM = 1.5  # Standard deviations.
_LEADERS, _RIVALS = 20, 100  # The best on average, and the best of single draws.
_FUTURES, _SHORTLIST = 24, 200


class Targeting:
    """``merit`` is draws by candidates, and ``noise`` the variance of a run at each candidate.

    After each choice the draws shrink as if that run had been made, by a square-root filter.
    """

    def __init__(self, merit: Floats, noise: Floats, rng: np.random.Generator) -> None:
        self._mean, self._noise = merit.mean(axis=0), noise + 1e-12 * merit.var() + 1e-300
        self._deviations = (merit - self._mean) / np.sqrt(len(merit))
        leaders = np.argsort(-self._mean, kind="stable")[:_LEADERS]
        self._contenders = np.union1d(leaders, merit[:_RIVALS].argmax(axis=1))
        # What their means may be once the runs chosen so far have been made.
        self._futures = np.tile(self._mean[self._contenders] - self._mean.max(), (_FUTURES, 1))
        self._rng, self._turn = rng, 0

    def choose(self, open_: Mask) -> int:
        """In turn: the run that should improve the recipe most, and the most promising run."""
        z, allowed = self._deviations, np.flatnonzero(open_)
        variance = np.einsum("ij,ij->j", z, z)
        shifts = z.T @ z[:, self._contenders] / np.sqrt(variance + self._noise)[:, None]
        surprises = self._rng.permutation(normal_scores(_FUTURES, 0))
        self._turn += 1
        if self._turn % 2:
            score = self._knowledge_gradient(shifts[allowed], surprises)
        else:
            score = (self._mean + _OPTIMISM * np.sqrt(variance))[allowed]
        chosen = int(allowed[score.argmax()])
        self._futures += np.outer(surprises, shifts[chosen])
        self.assume(np.array([chosen]))
        return chosen

    def _knowledge_gradient(self, shifts: Floats, surprises: Floats) -> Floats:
        """The expected best mean after one more run. ``shifts`` is runs by contenders: how far a
        surprise of one standard deviation moves each mean."""
        spread = shifts.std(axis=1)
        shortlist = np.argsort(-spread, kind="stable")[:_SHORTLIST]
        moves = surprises[:, None] * shifts[shortlist, None]
        best = (self._futures + moves).max(axis=2) + (self._futures - moves).max(axis=2)
        score = np.full(len(shifts), -np.inf)
        score[shortlist] = best.mean(axis=1) / 2
        return score + 1e-3 * spread  # Decides where no run would change the recipe.

    def assume(self, made: Ints) -> None:
        for candidate in made:
            column, noise = self._deviations[:, candidate].copy(), self._noise[candidate]
            total = column @ column + noise
            gain = 1 / (total + np.sqrt(noise * total))
            self._deviations -= np.outer(gain * column, column @ self._deviations)
