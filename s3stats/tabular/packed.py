"""A list of candidates as one piece of text, which a study file saves often and at little cost."""

import base64
import json
import zlib
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ..experiment.candidates import Candidates

_MOST_BYTES = 500_000_000


@dataclass(frozen=True, eq=False)
class PackedCandidates(Candidates):
    """Its columns hold either floats, or plain Python values."""

    inferred: tuple[str, ...] = ()  # The factors that take their ranges or levels from it.

    @cached_property
    def packed(self) -> str:
        columns = [
            {
                "name": name,
                "floats": cells.dtype.kind == "f",
                "inferred": name in self.inferred,
                "cells": cells.tolist(),
            }
            for name, cells in self.table.items()
        ]
        text = json.dumps(columns, separators=(",", ":"), allow_nan=False)
        return base64.b64encode(zlib.compress(text.encode(), 3)).decode()

    @classmethod
    def unpack(cls, packed: str) -> "PackedCandidates":
        try:
            text = zlib.decompressobj().decompress(base64.b64decode(packed), _MOST_BYTES)
        except zlib.error:
            raise ValueError("its candidates cannot be unpacked") from None
        entries = json.loads(text)
        columns = {
            column["name"]: pd.Series(column["cells"], dtype=float if column["floats"] else object)
            for column in entries
        }
        candidates = cls(pd.DataFrame(columns), tuple(e["name"] for e in entries if e["inferred"]))
        vars(candidates)["packed"] = packed
        return candidates


def inferred_in(candidates: Candidates | None) -> tuple[str, ...]:
    return candidates.inferred if isinstance(candidates, PackedCandidates) else ()
