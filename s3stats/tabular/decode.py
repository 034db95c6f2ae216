"""From a file's bytes to its text."""

import codecs
import re
from collections.abc import Sequence

from .._text import fold
from ..errors import InputError, warn
from .recoded import restored

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 949, 950)]
_CODE_PAGES = [*_WINDOWS, "gb18030", "mac_roman", "cp850"]
_STRAY = re.compile(r"[\udc80-\udcff]")  # A byte that is not UTF-8.
# What other scripts look like when read as Western: runs of accents, or symbols inside words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[À-ÿ]{3}|[^\W\d][¹³¿£¥¯¾¼ƒ†‡ˆ‰‹›˜¨ª][^\W\d]")


def decode(raw: bytes, source: str, encoding: str | None, expected: Sequence[str]) -> str:
    """``expected`` holds names and levels that should occur, which tell code pages apart."""
    encoding = encoding or _marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise InputError(f"{source} cannot be read as {encoding}: {error}.") from None
        text = _nearly_utf8(raw, source) or _decode_code_page(raw, source, expected)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{source} is neither a CSV file nor a workbook.")
    return restored(text, source, expected)


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[:400:2].count(0), raw[1:400:2].count(0)
    if max(even, odd) > len(raw[:400]) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _nearly_utf8(raw: bytes, source: str) -> str:
    """UTF-8 into which a few Western characters were pasted, or "" if it is not that."""
    text = raw.decode("utf-8", errors="surrogateescape")
    stray = list(_STRAY.finditer(text))
    if len(stray) > 5 or 3 * len(stray) >= len(re.findall(r"[^\x00-\x7f]", text)):
        return ""
    mended = _STRAY.sub(lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"), text)
    start = stray[0].start()
    line = text.count("\n", 0, start) + 1
    warn(f"{source}, row {line}: a character is not UTF-8, and was read as {mended[start]!r}.")
    return mended


def _decode_code_page(raw: bytes, source: str, expected: Sequence[str]) -> str:
    readings = {}
    for page in _CODE_PAGES:
        try:
            readings[page] = raw.decode(page)
        except UnicodeError:
            continue
    clues = [fold(word) for word in expected if not word.isascii()][:50]
    folded = {page: fold(text[:200_000]) for page, text in readings.items()} if clues else {}
    found = {page: sum(clue in text for clue in clues) for page, text in folded.items()}
    if any(found.values()):
        return readings[max(found, key=lambda page: found[page])]

    page = "cp1252"
    if page not in readings or _NOT_WESTERN.search(readings[page]):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", raw[:200_000]))
        guess = from_bytes(words, cp_isolation=[p for p in readings if p != page]).best()
        if guess is None or guess.encoding not in readings:
            raise InputError(
                f"{source} is not UTF-8, and its code page is unclear. Save it as CSV UTF-8 or "
                "xlsx, or give the encoding option."
            )
        page = guess.encoding
    example = re.search(r"[^,;\t\r\n]{0,20}[^\x00-\x7f][^,;\t\r\n]{0,20}", readings[page])
    warn(
        f"{source} is not UTF-8. It was read as {page}, giving {example and example[0]!r}. "
        "If that is wrong, save it as CSV UTF-8 or give the encoding option."
    )
    return readings[page]
