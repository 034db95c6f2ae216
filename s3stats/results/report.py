"""One self-contained HTML file: the answer first, then the evidence."""

import base64
import html
import io
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from .._checks import listing
from .._files import write_atomically
from .._version import __version__
from ..errors import InputError, StudyError
from .experiment import Experiment
from .plots import data, screening, style, surface
from .rounds import rounds_table
from .summary import Summary, Table

if TYPE_CHECKING:
    from .screened import ScreenedResults

_CREDIT = (
    "Sequential Supersaturated Screening is by Songqiao Han, Kalliopi Mylona, Steven Gilmour and "
    "Matteo Borrotti. BayesS3, the posterior intervals and the bootstraps are additions by s3stats."
)
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1b1f23; background: #fff;
       max-width: 68rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ccd; }
h4 { margin-bottom: .3rem; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .6rem; border-bottom: 1px solid #e4e7eb; }
th { border-bottom: 2px solid #99a; }
.answer { font-size: 17px; background: #eef5fb; border-left: 4px solid #0072B2;
          padding: .7rem 1rem; white-space: pre-line; }
figure { margin: 1.5rem 0; break-inside: avoid; }
img { max-width: 100%; }
figcaption, footer { color: #556; font-size: 13px; }
footer { margin-top: 2rem; }
"""


def write_report(results: "ScreenedResults", path: str | os.PathLike[str]) -> Path:
    _check_target(path)
    experiment, summary = results._experiment, results.summary()
    facts, *answer, coefficients = summary.tables
    goal = "maximize" if results._sense > 0 else "minimize"
    lead = f"None of the {len(experiment.space)} factors stood out in {results.nobs} runs."
    if results.selected:
        lead = (
            f"{results.nobs} runs narrowed {len(experiment.space)} factors to "
            f"{listing(results.selected, 20)}.\nTo {goal} {experiment.response}, use the setting "
            f"below. The predicted response is {results._promise()}."
        )
        lead += "\nCaution: pure noise could give evidence this strong." * results.looks_like_noise
    parts = [_tables(*answer), "<h2>Notes</h2>", Summary("", [], summary.notes).as_html()]
    parts += ["<h2>The fitted surface</h2>", _tables(facts, coefficients)]
    if results.selected:
        location = results.optimum_interval().reset_index()
        parts += [
            _tables(Table("Where the optimum may lie (95%)", location)),
            _figure("Effects on the coded scale.", results.plot_effects, rows=len(results._terms)),
            _figure(
                "Each factor's profile through the recommended setting (star), with 95% bands.",
                lambda ax: results.plot_profiles(ax=_split(ax, len(results._modelled))),
            ),
            _figure("The two strongest continuous factors.", results.plot_contour, rows=14),
        ]
    parts.append(_figure("Residuals should show no pattern.", results.plot_residuals, rows=8))
    diagnostics = results.diagnostics(reps=_bootstrap_reps(experiment)).summary()
    parts += [*_screening_section(experiment), "<h2>Diagnostics</h2>"]
    parts.append(Summary("", diagnostics.tables[1:], diagnostics.notes).as_html())
    return _write(path, experiment, lead, parts)


def write_progress_report(
    experiment: Experiment, status: str, path: str | os.PathLike[str]
) -> Path:
    _check_target(path)
    lead = f"The study is not finished, so there is no recommendation yet.\n{status}"
    return _write(path, experiment, lead, _screening_section(experiment))


def _check_target(path: str | os.PathLike[str]) -> None:
    target = Path(path)
    if target.exists() and target.suffix.lower() not in (".html", ".htm") and target.stat().st_size:
        raise InputError(f"{path} exists and is not an HTML file, so it was not overwritten.")


def _bootstrap_reps(experiment: Experiment) -> int:
    """Fewer where each rerun is slow."""
    quick = experiment.description.get("scorer") == "lasso"
    return max(2, min(200 if quick else 20, int(1e9 / len(experiment.space) ** 3)))


def _screening_section(experiment: Experiment) -> list[str]:
    if not any(record.decided for record in experiment.procedure.rounds):
        return []
    return [
        "<h2>Screening</h2>",
        _tables(Table("", rounds_table(experiment.procedure, experiment.space))),
        _figure(
            "Where each factor stood after each round.",
            lambda ax: screening.status(experiment, ax),
            rows=len(data.status(experiment)),
        ),
        _figure(
            "The factors' ranking, and where it was cut.",
            lambda ax: screening.scores(experiment, None, ax),
            rows=min(len(experiment.space), data.MOST_ROWS),
        ),
        _figure(
            "How far the first design's columns overlap.",
            lambda ax: screening.correlations(data.round_correlations(experiment, None), ax),
            rows=18,
        ),
    ]


def _tables(*tables: Table) -> str:
    return Summary("", tables).as_html()


def _split(ax: Any, count: int) -> Any:
    figure = ax.figure
    ax.remove()
    return surface.profile_axes(figure, count)


def _figure(caption: str, draw: Callable[..., Any], rows: int = 10) -> str:
    """As SVG with real text, so that the browser finds fonts for any script."""
    figure, out = Figure((7, style.height_for(min(rows, 35))), layout="constrained"), io.BytesIO()
    try:
        draw(ax=figure.add_subplot())
    except StudyError:  # This model has nothing to show in such a figure.
        return ""
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "s3stats"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(out, format="svg", metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(out.getvalue()).decode()
    return (
        f'<figure><img alt="{caption}" src="{source}"><figcaption>{caption}</figcaption></figure>'
    )


def _write(
    path: str | os.PathLike[str], experiment: Experiment, lead: str, parts: list[str]
) -> Path:
    runs, title = experiment.make_runs(), html.escape(f"Screening for {experiment.response}")
    page = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{_STYLE}</style></head><body><h1>{title}</h1>",
        f'<p class="answer">{html.escape(lead)}</p>',
        *parts,
        f"<h2>Runs</h2><details><summary>All {len(runs)} runs told</summary>",
        _tables(Table("", runs.astype(object))),
        f"</details><footer>Written by s3stats {__version__}. {_CREDIT}</footer></body></html>",
    ]
    write_atomically(path, "\n".join(page).encode())
    return Path(path)
