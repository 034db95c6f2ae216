"""Charts drawn with matplotlib."""

from collections.abc import Callable

from matplotlib.figure import Figure

from .. import charts
from . import screening, simulation, surface

PAINTERS: dict[type, Callable[..., Figure]] = {
    charts.StatusGrid: screening.status,
    charts.Scores: screening.scores,
    charts.Correlations: screening.correlations,
    charts.Intervals: surface.intervals,
    charts.Plot: surface.plot,
    charts.Ternary: surface.ternary,
    charts.Residuals: surface.residuals,
    charts.Contour: surface.contour,
    charts.Profiles: surface.profiles,
    charts.HeatMaps: simulation.heat_maps,
    charts.Budgets: simulation.budgets,
}
