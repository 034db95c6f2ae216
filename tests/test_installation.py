import re
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.helpers import ROOT
from tools.r import run, share_kernels


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_the_demo_outside_the_checkout(source):
    """It borrows this environment's libraries. The R tests install the declared ones afresh."""
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
    elif not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    target = next(Path("dist").glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}"
    run(sys.executable, "-m", "venv", "env")
    run("env/bin/pip", "install", "--no-deps", "--no-compile", target)
    packages = next(Path("env").glob("lib/*/site-packages"))
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    if source == "git":  # The wheel has shown that an installed copy compiles its own.
        share_kernels(packages / "s3stats")
    shown = run("env/bin/s3stats", "demo")
    assert re.search(r"Recommended settings.*\nfactor .* S3 +BayesS3\n", shown)
    assert "agrees" in run("env/bin/s3stats", "reproduce", "phi_plus", "--reps", "5")
    assert (packages / "s3stats" / "py.typed").exists()
    assert list(packages.glob("s3stats/designs/__pycache__/*.nbi")), "compiled code is not cached"
