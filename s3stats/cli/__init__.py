"""The command line."""

import sys
import warnings
from contextlib import nullcontext
from functools import partial

import click

from .._version import __version__
from ..errors import InputError, S3Error, S3Warning, StudyError
from . import analysis, app, console, course, simulation, study
from .waiting import echo, showing_progress

_EXIT_CODES = ((InputError, 2), (StudyError, 3), (OSError, 4))
_COMMAND = "s3stats.command"


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_COMMAND] = args[0] if args else None
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        # The app runs until it is stopped, and shows its progress in the browser.
        serving = ctx.meta[_COMMAND] == app.app.name
        with warnings.catch_warnings(), nullcontext() if serving else showing_progress():
            warnings.simplefilter("default", S3Warning)
            warnings.showwarning = partial(_show_warning, set())
            try:
                return super().invoke(ctx)
            except BrokenPipeError:
                raise  # Click ends quietly.
            except (S3Error, OSError) as error:
                named = isinstance(error, OSError) and error.filename
                cause = f"{named}: {getattr(error, 'strerror', '')}." if named else error
                echo(f"Error: {cause}", err=True)
                ctx.exit(next(code for kind, code in _EXIT_CODES if isinstance(error, kind)))
            except KeyboardInterrupt:
                echo("\nInterrupted.", err=True)
                ctx.exit(130)


def _show_warning(shown: set[str], message: object, *args: object, **kwargs: object) -> None:
    """Once, though a command may read a table twice."""
    if str(message) not in shown:
        shown.add(str(message))
        echo(f"Warning: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="s3stats")
def commands() -> None:
    """Find the few factors that matter, and their best settings, in few runs.

    \b
    A whole study in the browser:
      s3stats app

    \b
    Or in the shell, round by round:
      s3stats template experiment.xlsx
      s3stats init trial.json --experiment experiment.xlsx --method bayes
      s3stats ask trial.json -o round1.xlsx
      s3stats tell trial.json round1.xlsx
      s3stats report trial.json -o report.html

    Exit codes: 0 done; 2 bad input; 3 the study is not at a point where this can be done; 4 a
    file is damaged or cannot be written; 130 interrupted.

    Tables may have up to 50 MB, 100,000 rows and 5,000 factors.
    """


commands.add_command(app.app)
for _command in (*study.COMMANDS, *course.COMMANDS, *analysis.COMMANDS, *simulation.COMMANDS):
    commands.add_command(_command)


def main() -> None:
    console.prepare_streams(sys.argv[1:])
    commands(prog_name="s3stats")
