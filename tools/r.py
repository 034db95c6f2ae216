"""Building the R package, and running R against it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def run(*command, env=None, **options):
    """The output of a command that must succeed."""
    done = subprocess.run(
        list(map(str, command)), env=env, capture_output=True, encoding="utf-8", **options
    )
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-6000:]
    return done.stdout


def install_r_package(folder):
    """Builds the tarball and installs it. Returns an environment in which R finds it."""
    folder = Path(folder)
    run("R", "CMD", "build", ROOT / "rpackage", cwd=folder)
    (folder / "lib").mkdir()
    run("R", "CMD", "INSTALL", "--library=lib", *folder.glob("*.tar.gz"), cwd=folder)
    share_kernels(folder / "lib" / "s3stats" / "python" / "s3stats")
    libraries = os.pathsep.join(filter(None, [str(folder / "lib"), os.environ.get("R_LIBS")]))
    locale = "en_US.UTF-8" if sys.platform == "darwin" else "C.UTF-8"
    return os.environ | {"R_LIBS": libraries, "RETICULATE_PYTHON": sys.executable, "LC_ALL": locale}


def share_kernels(copy):
    """Lets a copy of the source use the checkout's compiled kernels, which take over a minute.

    numba keeps them in __pycache__, and accepts them for a file of the same size and time.
    """
    for path in copy.rglob("*.py"):
        original = ROOT / "s3stats" / path.relative_to(copy)
        shutil.copystat(original, path)
        cache, shared = path.with_name("__pycache__"), original.with_name("__pycache__")
        if not cache.exists():
            shared.mkdir(exist_ok=True)
            cache.symlink_to(shared)


def rscript(code, env, **options):
    Path("script.R").write_text(f"library(s3stats)\nset.seed(1)\n{code}", encoding="utf-8")
    return run("Rscript", "script.R", env=env, **options)
