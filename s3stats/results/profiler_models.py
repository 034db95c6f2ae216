"""The fitted models as plain data, from which ``render/assets/model.js`` predicts."""

import base64
import math

import numpy as np

from .._numeric import Floats, Term
from ..posterior.draws import Draws
from ..posterior.observation import CEILINGS, FLOORS, Observation
from ..posterior.paths import Paths
from ..posterior.posterior import Posterior
from ..posterior.rounding import NODES, POWERS, WEIGHTS, Counts, Passes
from .least_squares import LeastSquaresFit

Plain = dict[str, object]
Shown = dict[int, list[int]]  # The factors that can be moved, each with any levels it offers.
_SAMPLE = 200  # Draws behind the bands of a plain quadratic.
_DELICATE = 300  # Weights beyond this cancel each other, so they need all their digits.


def from_posterior(posterior: Posterior, shown: Shown, recipe: Floats) -> Plain:
    if isinstance(posterior.surfaces, Paths):
        return _paths(posterior.surfaces, shown, recipe)
    assert posterior.coefficients is not None
    return _quadratic(posterior.coefficients, shown, recipe)


def _packed(values: Floats, exact: bool = False) -> Plain:
    """Row by row."""
    raw = np.ascontiguousarray(values, "<f8" if exact else "<f4").tobytes()
    return {"bits": 64 if exact else 32, "data": base64.b64encode(raw).decode()}


def from_least_squares(fit: LeastSquaresFit, recipe: Floats) -> Plain:
    """The blocks' average is one more column, of ones."""
    used, row = fit.estimable[: len(fit.basis.owner)], fit.rows(recipe[None])[0]
    fold = (
        np.eye(len(row))[:, : used.sum() + 1]
        if len(row) > used.sum()
        else np.eye(len(row), len(row) + 1)
    )
    fold[used.sum() :, -1] = row[used.sum() :]
    covariance = np.nan_to_num(fit.covariance.to_numpy()[fit.estimable][:, fit.estimable])
    values, vectors = np.linalg.eigh(fold.T @ covariance @ fold)
    columns = [parts for parts, kept in zip(fit.basis.parts, used, strict=True) if kept]
    return {
        "kind": "normal",
        "columns": [*columns, []],
        "proportions": True,
        "means": _packed(fit.coefs @ fold, exact=True),
        "deviations": _packed(
            (vectors * np.sqrt(values.clip(0))).T * np.nan_to_num(fit.multiplier(recipe[None]))
        ),
    }


def _restricted(
    terms: list[Term], shown: Shown, recipe: Floats
) -> tuple[list[list[tuple[int, int]]], Floats]:
    """The columns that are left when the other factors stay at the recipe, and the matrix that
    takes coefficients to them."""
    left = [tuple(j for j in term if j in shown) for term in terms]
    place = {term: i for i, term in enumerate(dict.fromkeys(left))}
    fold = np.zeros((len(terms), len(place)))
    for i, term in enumerate(terms):
        fold[i, place[left[i]]] = math.prod(recipe[j] for j in term if j not in shown)
    return [[(j, 0) for j in term] for term in place], fold


def _quadratic(draws: Draws, shown: Shown, recipe: Floats) -> Plain:
    terms, sample = draws.surface_terms, draws[np.linspace(0, len(draws) - 1, _SAMPLE).astype(int)]
    (columns, fold) = _restricted(terms, shown, recipe)
    means = np.array([draws.means[t] for t in terms])
    return {
        "kind": "sample",
        "columns": columns,
        "means": _packed(means @ fold, exact=True),
        "deviations": _packed((sample.matrix(terms) - means) @ fold),
    }


def _axes(paths: Paths, shown: Shown, recipe: Floats) -> tuple[list[Plain], list[int]]:
    """The process's axes, and the rows in its geometry of the levels that the page can reach."""
    model, geometry, axes = paths.model, paths.process.geometry, []
    at_recipe, rows = model.places(recipe[None])[:, 0], list[int]()
    for axis, j in enumerate([*range(len(recipe)), *model.described]):
        first, runs = int(geometry.first_level[axis]), paths.process.runs[axis]
        entry: Plain = {"factor": j, "curved": bool(geometry.curved[axis])}
        if first >= 0:
            levels = shown.get(j, [int(at_recipe[axis])])
            gaps = geometry.between[first + np.array(levels)[:, None], runs.astype(int)]
            entry |= {"levels": levels, "first": len(rows), "gaps": gaps.round(9).tolist()}
            rows += [first + level for level in levels]
        axes.append(entry)
    return axes, rows


def _link(observation: Observation) -> Plain:
    """What turns a latent value into the mean response."""
    link = {"centre": observation.centre.tolist(), "spread": observation.spread.tolist()}
    if isinstance(observation, Passes):
        accidents = np.asarray(observation.accidents).tolist()
        return link | {"kind": "passes", "scatter": observation.scatter, "accidents": accidents}
    if isinstance(observation, Counts):
        counts = {"powers": POWERS, "step": 1 / observation.size, "top": observation.top}
        return link | counts | {"kind": "counts", "nodes": np.c_[NODES, WEIGHTS].tolist()}
    ends = {"floors": FLOORS.tolist(), "ceilings": CEILINGS.tolist(), "cliff": observation.cliff}
    return (
        link | ends | {"kind": "numbers", "origin": observation.origin, "width": observation.width}
    )


def _paths(paths: Paths, shown: Shown, recipe: Floats) -> Plain:
    process, (axes, levels) = paths.process, _axes(paths, shown, recipe)
    geometry, live = process.geometry, process.size > 0
    columns, fold = _restricted(paths.terms, shown, recipe)
    terms, effects = np.split(paths.coefs, [len(paths.terms)], axis=2)
    own = int(paths.model.levels.sum())  # Descriptors have no effects of their own.
    effects = effects[..., [*(row for row in levels if row < own), *range(own, effects.shape[2])]]
    used = np.arange(process.rates.shape[1]) < process.size[:, None]
    frequencies = process.frequencies[np.broadcast_to(used[:, None], process.frequencies.shape)]
    runs, features = np.split(process.weights[live], [len(paths.model.x)], axis=2)
    largest = np.abs(runs).max(axis=(1, 2)) * process.heights[live].sum(axis=1)
    exact = bool(largest.max(initial=0) > _DELICATE)
    return {
        "kind": "paths",
        "columns": columns,
        "coefs": _packed(terms @ fold, exact),
        "effects": _packed(effects),
        "settings": paths.model.places(paths.model.settings).T.tolist(),
        "axes": axes,
        "curveRate": geometry.curve_rate,
        "roughRate": geometry.rough_rate,
        "used": [
            row[:size].tolist() for row, size in zip(process.factors, process.size, strict=True)
        ],
        "rates": _packed(process.rates[used], exact),
        "heights": _packed(process.heights[live], exact),
        "runs": _packed(process.runs, exact),
        "runWeights": _packed(runs, exact),
        "featureWeights": _packed(features, exact),
        "phases": _packed(process.phases[live], exact),
        "frequencies": _packed(frequencies, exact),
        "levelPhases": _packed(process.level_phases[live][..., levels], exact),
        "features": process.phases.shape[1],
        "warp": paths.warp.tolist(),
        "sigma": _packed(paths.sigma),
        "link": _link(paths.model.observation),
    }
