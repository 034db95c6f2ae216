"""Fetch others' files from the npm registry. Needs npm.

python tools/bundle.py        renews those that the app serves, at the versions below
python tools/bundle.py axe    puts axe-core, which only the tests use, in .venv
"""

import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENDOR = ROOT / "s3stats" / "app" / "static" / "vendor"
BUNDLED = {
    "tabulator-tables@6.7.1": {
        "dist/js/tabulator_esm.min.mjs": "tabulator.mjs",
        "dist/css/tabulator.min.css": "tabulator.css",
        "LICENSE": "tabulator-LICENSE.txt",
    },
    "@fontsource-variable/inter@5.2.8": {
        "files/inter-latin-wght-normal.woff2": "inter-latin.woff2",
        "files/inter-latin-ext-wght-normal.woff2": "inter-latin-ext.woff2",
        "LICENSE": "inter-LICENSE.txt",
    },
}
AXE_PACKAGE = "axe-core@4.14.1"
AXE = ROOT / ".venv" / f"{AXE_PACKAGE}.js"


def fetch(package: str, files: dict[str, str], target: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["npm", "pack", "--silent", package], cwd=folder, check=True)
        with tarfile.open(next(Path(folder).glob("*.tgz"))) as archive:
            for source, name in files.items():
                (target / name).write_bytes(archive.extractfile(f"package/{source}").read())


if __name__ == "__main__":
    if sys.argv[1:] != ["axe"]:
        for package, files in BUNDLED.items():
            fetch(package, files, VENDOR)
        (VENDOR / "VERSIONS.txt").write_text("".join(f"{package}\n" for package in BUNDLED))
    elif not AXE.exists():
        fetch(AXE_PACKAGE, {"axe.min.js": AXE.name}, AXE.parent)
