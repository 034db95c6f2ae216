"""Choose runs that help to find the best setting, from joint draws of the surface."""

import numpy as np

from .._numeric import Floats, Ints, Mask

_OPTIMISM = 1.5  # Standard deviations.
_RIVALS = 64


class Targeting:
    """``merit`` is draws by candidates, and ``noise`` the variance of a run at each candidate.

    After each choice the draws shrink as if that run had been made, by a square-root filter.
    """

    def __init__(self, merit: Floats, noise: Floats) -> None:
        self._mean, self._noise = merit.mean(axis=0), noise + 1e-12 * merit.var() + 1e-300
        self._deviations = (merit - self._mean) / np.sqrt(len(merit))
        self._recipe, self._rivals = int(self._mean.argmax()), merit[:_RIVALS].argmax(axis=1)
        self._turn = 0

    def choose(self, open_: Mask) -> int:
        """In turn: the run that says most about the draws' best settings against the recipe, and
        the most promising run."""
        z = self._deviations
        variance = np.einsum("ij,ij->j", z, z)
        if self._turn % 2:
            score = self._mean + _OPTIMISM * np.sqrt(variance)
        else:
            covariance = (z[:, self._rivals] - z[:, [self._recipe]]).T @ z
            score = np.einsum("ij,ij->j", covariance, covariance) / (variance + self._noise)
        self._turn += 1
        chosen = int(np.where(open_, score, -np.inf).argmax())
        self.assume(np.array([chosen]))
        return chosen

    def assume(self, made: Ints) -> None:
        for candidate in made:
            column, noise = self._deviations[:, candidate].copy(), self._noise[candidate]
            total = column @ column + noise
            gain = 1 / (total + np.sqrt(noise * total))
            self._deviations -= np.outer(gain * column, column @ self._deviations)
