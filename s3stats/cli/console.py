"""Readable output where the stream's code page lacks a character, as after ``>`` on Windows."""

import codecs
import io
import sys
import unicodedata

_TABLE_COMMANDS = ("ask", "confirm", "runs", "design")
_SPELLINGS = {
    **dict.fromkeys("−–—─━", "-"),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("“”", '"'),
    **{"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "±": "+/-", "×": "x", "·": "*", "√": "sqrt"},
    **{"²": "^2", "³": "^3", "→": "->", "←": "<-", "↑": "up", "↓": "down", "∞": "inf"},
    **{"°": "deg ", "µ": "u", "…": "...", "█": "#", "│": "|", "ł": "l", "Ł": "L", "ø": "o"},
}


def prepare_streams(arguments: list[str]) -> None:
    codecs.register_error("s3stats.spell", _spell)
    # A table is read again, so its names must come through unchanged.
    table = bool(arguments) and arguments[0] in _TABLE_COMMANDS and not sys.stdout.isatty()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = "utf-8" if table and stream is sys.stdout else stream.encoding
            stream.reconfigure(encoding=encoding, errors="s3stats.spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    name = unicodedata.name(character, "").split()
    if name[:1] == ["GREEK"] and len(name) == 4:
        return name[-1].title() if character.isupper() else name[-1].lower()
    bare = "".join(
        c for c in unicodedata.normalize("NFKD", character) if not unicodedata.combining(c)
    )
    return bare if bare.isascii() else character.encode("ascii", "backslashreplace").decode()
