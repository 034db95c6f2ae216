"""Bringing the content of an older study file up to the current version, in memory."""

from .envelope import Document


def migrate(document: Document) -> Document:
    document = _from_version_1(document) if document["version"] == 1 else document
    return _from_version_2(document) if document["version"] == 2 else document


def _from_version_2(old: Document) -> Document:
    """It had no candidates, and kept nothing for undo."""
    return old | {"version": 3, "candidates": None, "steps": [], "migrated": True}


def _from_version_1(old: Document) -> Document:
    """It had one response, no constraints, and for BayesS3 only the quadratic model."""
    settings = dict(old["settings"])
    response = {"name": settings.pop("response"), "goal": settings.pop("goal")}
    if old["method"] == "bayes":
        settings |= {"surface": "quadratic", "move": "worthwhile", "setups": None}
    return old | {
        "version": 2,
        "settings": settings,
        "spans": [],
        "responses": [response],
        "constraints": [],
        "held": {},
        "runs": [{**run, "responses": [run["response"]]} for run in old["runs"]],
        "conclusion": old["conclusion"] and {**old["conclusion"], "expected": None},
    }
