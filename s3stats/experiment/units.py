"""Telling whether two spellings mean one unit. Nothing is ever converted."""

import re
import unicodedata

_SPELLINGS = {
    "s": "sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
    "°c": "degc degreesc celsius oc c",
    "°f": "degf degreesf fahrenheit f",
    "%": "percent pct",
    "wt%": "%wt w/w% %w/w %(w/w) weight% mass%",
    "vol%": "%vol v/v% %v/v %(v/v)",
    "mol%": "%mol",
    "g": "gram grams",
    "μm": "micron microns",
    "eq": "equiv equivalents",
    "rpm": "1/min min-1 rev/min",
    "mpas": "cp cps",
    "ppm": "mg/kg",
}
_USUAL = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_KNOWN = re.compile(
    r"[kcdmμnpg]?(g|m|l|s|mol|pa|pas|hz|bar|n|j|w|v|a)[23]?|°[cf]|k|‰|min|h|d|rpm|psi|atm|torr|eq"
    r"|pp[mbt]|phr|lbs?|oz|mils?|inch|ft|fraction|(wt|vol|mol)?%|[^\W\d]{1,4}[23]?/[^\W\d]{1,4}[23]?"
)


def _bare(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).replace("−", "-")
    return re.sub(r"^u(?=[gmlLMs]\b|mol)", "μ", re.sub(r"[\s.·*^]", "", text))


def _usual(unit: str) -> str:
    text = _bare(unit).lower()
    return _USUAL.get(text, text)


def same_unit(a: str, b: str) -> bool:
    """A bare % is any percentage. Case counts only where m and M differ, as in mPa and MPa."""
    first, second = _usual(a), _usual(b)
    if "%" in (first, second):
        return "%" in first and "%" in second
    a, b = _bare(a), _bare(b)
    if a.lower() != b.lower() or a.lower() in _USUAL:
        return first == second
    shouted = any(text.isupper() and len(text) > 2 for text in (a, b))
    return shouted or re.findall("[mM]", a) == re.findall("[mM]", b)


def is_unit(text: str) -> bool:
    """Whether it is a common unit, and so no remark such as "mean"."""
    return bool(_KNOWN.fullmatch(_usual(text)))
