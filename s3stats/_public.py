"""Users' objects show only what is theirs."""

# Attributes through which the package's own layers reach each other.
INNER = frozenset(
    ("analysis", "key", "lab", "play", "record", "specification", "storage", "tally", "truth")
) | {"bare", "confirmation_at"}


class Public:
    """``dir``, and so completion in an editor or a notebook, leaves out the inner attributes."""

    def __dir__(self) -> list[str]:
        return [name for name in super().__dir__() if name not in INNER]
