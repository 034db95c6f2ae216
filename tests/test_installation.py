import re
import subprocess
import sys
import sysconfig
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.helpers import ROOT
from tools.r import run, share_kernels


def assert_serves_the_app(program):
    static = ROOT / "s3stats" / "app" / "static"
    command = [program, "app", "--no-browser", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app:
        try:
            address, direct = app.stdout.readline().strip(), build_opener(ProxyHandler({}))
            assert b"<title>s3stats</title>" in direct.open(address).read()
            for path in static.rglob("*.*"):
                name = path.relative_to(static).as_posix()
                assert direct.open(f"{address.replace('?token=', '')}/static/{name}").read()
        finally:
            app.terminate()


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
    assert_serves_the_app("env/bin/s3stats")
    assert list(packages.glob("s3stats/designs/__pycache__/*.nbi")), "compiled code is not cached"
