"""Messages in R's names and literals. What stands in quotes is the user's, and is left alone."""

import ast
import re

from ..render.advice import Command, worded

_QUOTED = re.compile(r"""((?<!\w)(?:'[^']*'|"[^"]*")(?!\w))""")
_CONSTANTS = {"None": "NULL", "True": "TRUE", "False": "FALSE", "nan": "NA", "inf": "Inf"}
_CALLS = {
    "Factor": "s3_factor",
    "Response": "s3_response",
    "Mixture": "s3_mixture",
    "Forbid": "s3_forbid",
    "AtMost": "s3_at_most",
}
# Whole phrases, which are safe to replace even in a note that has the user's names unquoted.
_PHRASES = {
    "select=None": "select = NULL",
    "use recommend with hold, or s3stats summary with --given": "use s3_recommend() with hold",
    "BayesS3(...).analyse (s3stats analyse)": "s3_analyse()",
    "BayesS3(...).analyse": "s3_analyse()",
    "undo(), or s3stats undo": "s3_undo()",
    "only the worksheet 'Factors' was read": (
        "only the worksheet 'Factors' was read. To use them all, give the workbook as experiment"
    ),
    "s3stats template NAME.xlsx": "s3_template()",
}
_WORDS = {
    r",? or --[a-z-]+": "",
    r"BayesS3 \(--method bayes\)|(?<=Use )BayesS3": 'method = "bayes"',
    r"\ban AtMost\b": "an s3_at_most()",
    r"^AtMost\b": "s3_at_most()",
    r"must be indexed by level": "must have the levels as row names",
    r"\b([a-z_]+)=(?=\w|$)": r"\1 = ",
    r"(?<== )True\b": "TRUE",
    r"(?<== )False\b": "FALSE",
    r"True or False": "TRUE or FALSE",
    r" or None\b": " or NULL",
    r"DataFrame, Series or dict": "data frame or a named list",
    r"DataFrame": "data frame",
    r"\bdict\b(?= of | by | with |;)": "named list",
    r"\bNaN\b": "NA",
    r"names or Factors": "names or of s3_factor()s",
    r"\ba (Factor|Mixture|Forbid)\b": lambda match: f"an {_CALLS[match[1]]}()",
    r"A Response has": "An s3_response() has",
    r"(?<=Use )Forbid|^Forbid": "s3_forbid()",
    r"(?<=such as )\(": "c(",
    r"or \(0, None\)": "or c(0, Inf)",
    r"a pair \(low, high\)": "a pair c(low, high)",
    r"\bproblems\.null": 's3_problem("null")',
    r"pip install shap": 's3_install("shap")',
    r"^function must": "fn must",
    r"\bresults\[$": "fit[[",
    r"^\]\.$": "]].",
}


def in_r_notes(text: str) -> str:
    """Advice names R's functions."""
    text = worded(text, _in_r)
    for python, r in _PHRASES.items():
        text = text.replace(python, r)
    return text


def _in_r(command: Command) -> str:
    name, runs, factor, field, value = command
    if factor:
        edit = f"the further value {value:.6g}" if field == "value" else f"{field} = {value:.6g}"
        return f"s3_{name}() with {edit} for {factor}."
    return f"s3_{name}(study, {runs})" if runs else f"s3_{name}()"


def in_r_words(text: str) -> str:
    text, got, value = in_r_notes(text).partition("; got ")
    pieces = _QUOTED.split(text + got)
    for python, r in _WORDS.items():
        pieces[::2] = [re.sub(python, r, piece) for piece in pieces[::2]]  # type: ignore[call-overload]
    try:
        value = _literal(ast.parse(value.removesuffix("."), mode="eval").body) + "."
    except (SyntaxError, ValueError):
        value = value if not value or value[0] in "'\"" else "something else."
    return "".join(pieces) + value


def _literal(node: ast.expr | None) -> str:
    match node:
        case ast.Constant(float(number)):
            return f"{number:.15g}"
        case ast.Constant() | ast.Name():
            return _CONSTANTS.get(ast.unparse(node), ast.unparse(node))
        case ast.UnaryOp(ast.USub(), operand):
            return "-" + _literal(operand)
        case ast.List(items) | ast.Tuple(items):
            return f"c({', '.join(map(_literal, items))})"
        case ast.Dict(keys, values):
            pairs = (f"{_literal(k)} = {_literal(v)}" for k, v in zip(keys, values, strict=True))
            return f"list({', '.join(pairs)})"
        case ast.Call(ast.Name(name)) if name in _CALLS:
            return f"an {_CALLS[name]}()"
    raise ValueError("R has no such literal")
