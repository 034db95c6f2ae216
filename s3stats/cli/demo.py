"""The command that shows both methods at work."""

import click

from . import options
from .options import FILE
from .waiting import echo


@click.command()
@click.option("--method", type=click.Choice(["s3", "bayes"]), help="Only this one, in full. [both]")
@click.option("--seed", default=1, help="[1]")
@click.option("--output", "-o", type=FILE, help="Write the report: of both methods, BayesS3's.")
def demo(method: str | None, seed: int, output: str | None) -> None:
    """Screen and optimise the Borehole function, hidden among 80 factors.

    The true answer is known, so what each method got right and wrong is marked.

    \b
    Examples:
      s3stats demo
      s3stats demo --method s3 --seed 2 -o report.html
    """
    from ..simulation.demo import Demonstration

    options.refuse_existing(output)
    shown = Demonstration([method] if method else ["s3", "bayes"], seed)
    for summary in shown.summaries(in_full=method is not None):
        options.show(summary)
        echo()
    last = shown.trials[-1]
    if method:
        best = shown.problem.maximum
        echo(f"True flow at this setting: {last.flow:.1f} m³/yr, of a possible {best:.1f}.")
    if output:
        echo(f"Wrote the report of {last.name} to {last.results.report(output)}.")
        return
    chosen = f" --method {method}" * bool(method) + f" --seed {seed}" * (seed != 1)
    echo(f"For the report, with its plots and profiler:  s3stats demo{chosen} -o report.html")
    echo("To do a study of your own:                    s3stats app")
