"""What every study file has, whatever its version: JSON, a version and a checksum."""

import hashlib
import json
from typing import Any

from .. import _checks
from ..errors import StudyFileError

FORMAT, VERSION = "s3stats-study", 3

Document = dict[str, Any]  # JSON, as it comes from a file.


def damaged(source: str, cause: str) -> StudyFileError:
    return StudyFileError(
        f"{source} is damaged or is not a study file: {cause}. It was left untouched."
    )


def seal(document: Document) -> str:
    """JSON with one line for each factor, run, round and event."""
    document = {**document, "checksum": _checksum(document)}

    def line(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def block(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n    " + ",\n    ".join(map(line, value)) + "\n  ]"
        return line(value)

    return "{\n" + ",\n".join(f'  "{k}": {block(v)}' for k, v in document.items()) + "\n}\n"


def unseal(content: bytes | str, source: str) -> Document:
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise damaged(source, f"it is not valid JSON ({error})") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise damaged(source, f"its format is not {FORMAT!r}")
    version = document.get("version")
    if not _checks.is_number(version) or version < 1:
        raise damaged(source, "it has no format version")
    if version > VERSION:
        raise StudyFileError(
            f"{source} has format version {version}, which is newer than this s3stats reads "
            f"({VERSION}). Upgrade s3stats. The file was left untouched."
        )
    if "checksum" in document and document["checksum"] != _checksum(document):
        raise damaged(
            source,
            "its content does not match its checksum. Restore a copy or, if you edited it on "
            "purpose, delete the checksum entry",
        )
    return document


def _checksum(document: Document) -> str:
    content = {key: value for key, value in document.items() if key != "checksum"}
    canonical = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()
