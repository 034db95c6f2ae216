"""Filling in the templates in ``assets``. Text is escaped unless it is marked as markup."""

import base64
from pathlib import Path

from .._version import __version__
from .draw import as_svg
from .summary import Summary

_ASSETS = Path(__file__).with_name("assets")
_PROFILER_SCRIPTS = ("links.js", "rules.js", "model.js", "panels.js", "profiler.js")


def asset(name: str) -> str:
    """The profiler's script comes with those that it needs."""
    if name != "profiler.js":
        return (_ASSETS / name).read_text("utf-8")
    scripts = ((_ASSETS / part).read_text("utf-8") for part in _PROFILER_SCRIPTS)
    return "\n".join(['"use strict";', *scripts])


def fill(template: str, **context: object) -> str:
    from jinja2 import Environment, FileSystemLoader
    from markupsafe import Markup

    environment = Environment(
        loader=FileSystemLoader(_ASSETS), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["svg"] = lambda chart: base64.b64encode(as_svg(chart)).decode()
    environment.filters["table"] = lambda table: Markup(Summary("", [table]).as_html())
    return environment.get_template(template).render(
        asset=lambda name: Markup(asset(name)),
        version=__version__,
        **context,
    )
