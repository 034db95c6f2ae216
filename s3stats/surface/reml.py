"""A regression with a random shift for each whole plot, by restricted maximum likelihood."""

from functools import cached_property

import numpy as np

from .._numeric import Floats, Ints

_STEP = 1e-4  # Relative, for derivatives.


class SplitPlot:
    """``ratio`` is the standard deviation between whole plots over that within them."""

    def __init__(self, design: Floats, y: Floats, plots: Ints) -> None:
        self._design, self._y = design, y
        _, self._plot, self._sizes = np.unique(plots, return_inverse=True, return_counts=True)
        self._df = len(y) - design.shape[1]

    def whiten(self, columns: Floats, ratio: float | None = None) -> Floats:
        """In coordinates where the errors are independent."""
        ratio = self.ratio if ratio is None else ratio
        means = np.zeros((len(self._sizes), columns.shape[1]))
        np.add.at(means, self._plot, columns / self._sizes[self._plot, None])
        return columns - (means * (1 - (1 + self._sizes[:, None] * ratio**2) ** -0.5))[self._plot]

    def _triangle(self, ratio: float) -> Floats:
        return np.asarray(
            np.linalg.qr(self.whiten(np.column_stack([self._design, self._y]), ratio), mode="r")
        )

    def deviance(self, ratio: float, sigma: float | None = None) -> float:
        """−2 log restricted likelihood, but for a constant. By default at the best σ."""
        squares = np.maximum(self._triangle(ratio).diagonal() ** 2, 1e-300)
        variance = squares[-1] / self._df if sigma is None else sigma**2
        log_det = np.log1p(self._sizes * ratio**2).sum() + np.log(squares[:-1]).sum()
        return float(log_det + squares[-1] / variance + self._df * np.log(variance))

    @cached_property
    def dfs(self) -> tuple[int, int]:
        """The degrees of freedom for error between whole plots, and within them."""
        within = self.whiten(self._design, np.inf)
        rank = np.linalg.matrix_rank(within, 1e-8 * np.linalg.norm(self._design, 2))
        df_within = len(self._y) - len(self._sizes) - int(rank)
        return self._df - df_within, df_within

    @cached_property
    def ratio(self) -> float:
        from scipy.optimize import minimize_scalar

        if min(self.dfs) < 1:
            return 0.0
        grid = np.append(0, np.geomspace(1e-3, 1e5, 49))
        i = int(np.argmin([self.deviance(ratio) for ratio in grid]))
        bounds = grid[max(i - 1, 0)], grid[min(i + 1, len(grid) - 1)]
        found = minimize_scalar(
            self.deviance, bounds=bounds, method="bounded", options={"xatol": 1e-9}
        )
        return float(found.x) if found.fun < self.deviance(0.0) - 1e-10 else 0.0

    @cached_property
    def _derivatives(self) -> tuple[Floats, Floats, Floats]:
        """The coefficients' covariance, its slopes in (ratio, σ), and those two's covariance."""
        at = np.array([self.ratio, abs(self._triangle(self.ratio)[-1, -1]) / self._df**0.5])
        steps = np.diag(_STEP * np.array([max(at[0], 0.1), at[1]]))

        def covariance(point: Floats) -> Floats:
            root = np.linalg.inv(self._triangle(point[0])[:-1, :-1])
            return point[1] ** 2 * root @ root.T

        def bend(a: Floats, b: Floats) -> float:
            corners = (
                i * k * self.deviance(*(at + i * a + k * b)) for i in (1, -1) for k in (1, -1)
            )
            return sum(corners) / 4

        slopes = np.array([(covariance(at + step) - covariance(at - step)) / 2 for step in steps])
        hessian = np.array([[bend(a, b) for a in steps] for b in steps])
        return covariance(at), slopes, 2 * np.linalg.pinv(hessian, hermitian=True)

    def satterthwaite(self, rows: Floats) -> Floats:
        """The degrees of freedom of each row's combination of the coefficients."""
        covariance, slopes, uncertainty = self._derivatives
        gradient = np.sum((rows @ slopes) * rows, axis=2)
        variance = np.sum((rows @ covariance) * rows, axis=1)
        return 2 * variance**2 / np.sum(gradient * (uncertainty @ gradient), axis=0)
