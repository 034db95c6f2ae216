"""The user's column of block labels, as it comes again with new settings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import listing
from .._numeric import Ints
from .._text import fold
from ..errors import warn
from ..tabular.cells import as_text

NO_BLOCK = -1


class BlockColumn(NamedTuple):
    name: str
    labels: Sequence[str]  # By the code that the runs have.

    def codes(self, table: pd.DataFrame, fitted: Ints) -> Ints:
        """Of each row's block, or ``NO_BLOCK`` where it names none of the ``fitted`` ones."""
        known = {fold(self.labels[code]): code for code in np.unique(fitted).tolist()}
        if self.name not in table or len(known) < 2:
            return np.full(len(table), NO_BLOCK)
        texts = ["" if pd.isna(cell) else as_text(cell) for cell in table[self.name]]
        if new := [repr(text) for text in dict.fromkeys(texts) if text and fold(text) not in known]:
            warn(
                f"No fitted run has {self.name} = {listing(new)}, so the prediction there is for "
                "the average block."
            )
        return np.array([known.get(fold(text), NO_BLOCK) if text else NO_BLOCK for text in texts])
