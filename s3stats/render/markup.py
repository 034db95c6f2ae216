"""Users' text, made safe for LaTeX and Markdown, and measured for a terminal."""

import re
import unicodedata

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho"
_GREEK += " varsigma sigma tau upsilon phi chi psi omega"
_LATEX = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: "{" + char + "}" for char in "[]*"},  # After \\ these would be read as its options.
    **{chr(0x3B1 + i): f"$\\{name}$" for i, name in enumerate(_GREEK.split()) if name != "o"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "Δ": r"$\Delta$",
    "Ω": r"$\Omega$",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "⁺": "$^+$",
    **{chr(0x2080 + digit): f"$_{digit}$" for digit in range(10)},
}


def latex(text: str) -> str:
    return re.sub("-(?=-)", "-{}", "".join(_LATEX.get(char, char) for char in text))


def markdown(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]|$~^#@])", r"\\\1", text)
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def width(text: str) -> int:
    """Columns on a terminal: East Asian characters take two, and combining marks none."""
    if text.isascii():
        return len(text)
    spacing = (char for char in text if not unicodedata.combining(char))
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in spacing)
