"""Surfaces that no quadratic describes: standard test functions, and physical models.

Each takes one coded array, from −1 to 1, for each active factor. Higher is better.
"""

from collections.abc import Callable

import numpy as np

from .._numeric import Floats


def _between(x: Floats, low: float, high: float) -> Floats:
    return low + (x + 1) / 2 * (high - low)


def _bumps(x: list[Floats], heights: list[float], widths: Floats, centres: Floats) -> Floats:
    gaps = (np.stack(x, axis=-1)[:, None] + 1) / 2 - centres
    return np.exp(-np.sum(widths * gaps**2, axis=-1)) @ heights


def friedman(a: Floats, b: Floats, c: Floats, d: Floats, e: Floats) -> Floats:
    a, b, c, d, e = (_between(x, 0, 1) for x in (a, b, c, d, e))
    return 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


def peak(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    return np.exp(-((a - 0.35) ** 2 + (b + 0.25) ** 2 + 0.8 * (c - 0.45) ** 2 + 0.5 * d**2) / 1.2)


def narrow_peak(a: Floats, b: Floats, c: Floats) -> Floats:
    return np.exp(-((a + 0.4) ** 2 + (b - 0.2) ** 2 + (c - 0.5) ** 2) / 0.4)


def hartmann3(a: Floats, b: Floats, c: Floats) -> Floats:
    widths = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
    centres = [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
    return _bumps([a, b, c], [1, 1.2, 3, 3.2], widths, np.array(centres) / 1e4)


def hartmann6(a: Floats, b: Floats, c: Floats, d: Floats, e: Floats, f: Floats) -> Floats:
    widths = [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
    centres = [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
    return _bumps([a, b, c, d, e, f], [1, 1.2, 3, 3.2], np.array(widths), np.array(centres) / 1e4)


def needles(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """Three peaks of unequal height on a flat plain."""
    centres = np.array([[0.3, 0.7, 0.35, 0.6], [0.8, 0.25, 0.7, 0.3], [0.65, 0.8, 0.85, 0.85]])
    return _bumps([a, b, c, d], [1, 0.7, 0.5], np.array([[14.0], [12.0], [10.0]]), centres)


def branin(a: Floats, b: Floats) -> Floats:
    a, b = _between(a, -5, 10), _between(b, 0, 15)
    valley = b - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6
    return -(valley**2) - 10 * (1 - 1 / (8 * np.pi)) * np.cos(a)


def camel(a: Floats, b: Floats) -> Floats:
    a = 2 * a
    return -((4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2)


def goldstein(a: Floats, b: Floats) -> Floats:
    """Goldstein and Price's function, on a log scale."""
    a, b = 2 * a, 2 * b
    first = 19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2
    second = 18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2
    return -np.log((1 + (a + b + 1) ** 2 * first) * (30 + (2 * a - 3 * b) ** 2 * second))


def styblinski(a: Floats, b: Floats, c: Floats) -> Floats:
    x = 4 * np.stack([a, b, c])
    return -np.sum(x**4 - 16 * x**2 + 5 * x, axis=0)


def ackley(a: Floats, b: Floats, c: Floats) -> Floats:
    """A rippled cone, with its tip away from the centre."""
    x = 10 * np.stack([a - 0.4, b + 0.3, c - 0.2])
    cone = np.exp(-0.2 * np.sqrt(np.mean(x**2, axis=0)))
    return 20 * cone + np.exp(np.mean(np.cos(2 * np.pi * x), axis=0))


def ridge(a: Floats, b: Floats, c: Floats) -> Floats:
    """Rosenbrock's bent ridge, on a log scale."""
    a, b, c = 1.5 * a, 1.5 * b, 1.5 * c
    return -np.log1p(10 * (b - a**2) ** 2 + 10 * (c - b**2) ** 2 + (1 - a) ** 2 + (1 - b) ** 2)


def cliff(a: Floats, b: Floats, c: Floats) -> Floats:
    """A rise, and then a collapse."""
    return (2.2 + a + 0.6 * b + 0.4 * c) / (1 + np.exp(9 * (a + 0.4 * b - 0.65)))


def plateau(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """A gain that saturates, at a cost that does not."""
    return np.tanh(2 * a + 1.5 * b + c) - 0.25 * a - 0.1 * b - 0.3 * (d - 0.3) ** 2


def dome(a: Floats, b: Floats, c: Floats, d: Floats, e: Floats, f: Floats) -> Floats:
    """A tilted hill that levels off on every side, with two lesser slopes."""
    gap = (a + 0.7 * b - 0.5) ** 2 + 0.4 * (a - b + 0.3) ** 2 + 0.6 * (c - 0.5 * d + 0.4) ** 2
    return (1 + 0.15 * e + 0.08 * f) / (1 + gap + 0.3 * (d - 0.4) ** 2)


def enzyme(substrate: Floats, ph: Floats, heat: Floats, dose: Floats, poison: Floats) -> Floats:
    """A rate with substrate inhibition, a best pH, denaturing, saturation and an inhibitor."""
    s, ph, dose = _between(substrate, 0.2, 6), _between(ph, 5.5, 8.5), _between(dose, 0.5, 3)
    acidity = 1 / (1 + 10 ** (6.4 - ph) + 10 ** (ph - 8))
    warmth = np.exp(0.7 * heat) / (1 + np.exp(5 * (heat - 0.6)))
    return s / (1 + s + s**2 / 5) * acidity * warmth * dose / (1 + dose) / (1.5 + 0.5 * poison)


def reaction(heat: Floats, time: Floats, catalyst: Floats, feed: Floats) -> Floats:
    """The yield of B in A → B → C, with Arrhenius rates."""
    cold = 1 / _between(heat, 330, 390) - 1 / 360
    form, decay = _between(catalyst, 0.5, 2) * np.exp(-5000 * cold), 0.2 * np.exp(-8000 * cold)
    time = _between(time, 0.3, 4)
    made = form * time * np.exp(-decay * time)
    gap = np.where(form == decay, 1e-12, form - decay) * time
    return _between(feed, 0.8, 1) * made * -np.expm1(-gap) / gap


def exponential(a: Floats, b: Floats, c: Floats, d: Floats, e: Floats) -> Floats:
    return np.exp(0.7 * a + 0.5 * b + 0.3 * c + 0.2 * d - 0.8 * (e - 0.3) ** 2)


def piston(m: Floats, s: Floats, v: Floats, k: Floats, p: Floats, ta: Floats, t: Floats) -> Floats:
    """The cycle time of Kenett and Zacks's piston."""
    m, s, v = _between(m, 30, 60), _between(s, 0.005, 0.02), _between(v, 0.002, 0.01)
    k, p = _between(k, 1000, 5000), _between(p, 90_000, 110_000)
    gas = p * v * _between(ta, 290, 296) / _between(t, 340, 360)
    force = p * s + 19.62 * m - k * v / s
    volume = s / (2 * k) * (np.sqrt(force**2 + 4 * k * gas) - force)
    return 2 * np.pi * np.sqrt(m / (k + s**2 * gas / volume**2))


def growth(sugar: Floats, nitrogen: Floats, oxygen: Floats, heat: Floats, salt: Floats) -> Floats:
    """Biomass after exponential growth, at a rate that the scarcer nutrient limits."""
    sugar, nitrogen = _between(sugar, 0.3, 5), _between(nitrogen, 0.3, 5)
    food = np.minimum(sugar / (1 + sugar + sugar**2 / 8), nitrogen / (1.5 + nitrogen))
    return np.exp(4 * food * (0.85 + 0.15 * oxygen) * np.exp(-((heat - 0.3) ** 2) / 2) - 0.3 * salt)


def titre(feed: Floats, ph: Floats, heat: Floats, inducer: Floats, air: Floats) -> Floats:
    """A product of growth and expression. A hot culture wants less inducer."""
    feed, dose = _between(feed, 0.5, 8), 3**inducer
    rate = feed / (1 + feed + feed**2 / 12) / (1 + ((ph + 0.2) / 1.3) ** 2) * (1 + 0.2 * air)
    return np.exp(3.5 * rate + 0.5 * heat) * dose / (0.4 + dose) / (1 + 0.3 * dose * 4**heat)


def window(dose: Floats, helper: Floats, time: Floats, serum: Floats) -> Floats:
    """Two Hill curves: a dose must be high enough to work, and low enough to spare the cells."""
    free = 8**dose * (1 - 0.3 * serum)
    effect = 1 / (1 + (0.5 * 2**-helper / free) ** 2)
    return effect * -np.expm1(-_between(time, 0.7, 3)) / (1 + (free * (1.5 + time) / 6) ** 2)


def circuit(b1: Floats, b2: Floats, f: Floats, c1: Floats, c2: Floats, gain: Floats) -> Floats:
    """The midpoint voltage of Ben-Ari and Steinberg's push-pull circuit."""
    b1, b2, f = _between(b1, 50, 150), _between(b2, 25, 70), _between(f, 0.5, 3)
    load = _between(gain, 50, 300) * (_between(c2, 0.25, 1.2) + 9)
    base = 12 * b2 / (b1 + b2) + 0.74
    return (base * load + 11.35 * f + 0.74 * f * load / _between(c1, 1.2, 2.5)) / (load + f)


def resolution(solvent: Floats, flow: Floats, heat: Floats, ph: Floats, length: Floats) -> Floats:
    """Of two peaks in a chromatogram, by Purnell and van Deemter, less a cost for the time."""
    speed, length = 2.5**flow, _between(length, 1, 2.5)
    held = 4 * np.exp(-1.3 * solvent - 0.3 * heat)
    plates = length / (0.6 + 1 / speed + 0.7 * speed * np.exp(-0.4 * heat))
    selectivity = 1 + 0.1 * np.exp(-((ph + 0.3) ** 2))
    apart = 20 * np.sqrt(plates) * (1 - 1 / selectivity) * held / (1 + held)
    return apart - 0.012 * length * (1 + held) / speed


SURFACES: dict[str, Callable[..., Floats]] = {
    surface.__name__: surface
    for surface in (
        *(friedman, peak, narrow_peak, hartmann3, hartmann6, needles, branin, camel),
        *(ridge, cliff, plateau, enzyme, reaction, exponential, piston, growth),
        *(goldstein, styblinski, ackley, titre, window, circuit, resolution, dome),
    )
}
