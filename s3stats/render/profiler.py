"""The interactive profiler on its own."""

import html
from collections.abc import Mapping

from .pages import fill


class Profiler:
    """Shows itself in a notebook."""

    def __init__(self, model: Mapping[str, object]) -> None:
        self._model = model

    def __repr__(self) -> str:
        return "<Profiler: show it in a notebook, or write as_html() to a file>"

    def as_html(self) -> str:
        """A whole page, which needs no other file."""
        return fill("base.html", title="Profiler", model=self._model)

    def as_frame(self) -> str:
        """That page in a frame, to put inside another without touching its styles."""
        style, page = "width:100%;height:40rem;border:0", html.escape(self.as_html())
        return f'<iframe title="Profiler" style="{style}" srcdoc="{page}"></iframe>'

    def _repr_html_(self) -> str:
        return self.as_frame()
