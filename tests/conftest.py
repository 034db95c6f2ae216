import itertools
import os
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # For subprocesses.
    os.environ.setdefault(variable, "1")
matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    phases=[Phase.explicit, Phase.generate],  # Shrinking a whole study takes minutes.
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

FIRST_FIT = """
import s3stats as s3

for surface in ("auto", "quadratic"):
    s3.BayesS3(3, 12, surface=surface).fit(lambda x: x.sum(axis=1) ** 3, seed=0).summary()
"""


def pytest_configure(config):
    """Tests compare processes bit for bit, and the one that compiles a kernel rounds its own way.

    So a process of its own compiles the samplers, and all the others load them from the cache.
    """
    if not hasattr(config, "workerinput"):
        command = [sys.executable, "-W", "ignore", "-c", FIRST_FIT]
        subprocess.run(command, cwd=config.rootpath, check=False)  # The tests report a failure.


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        yield


@pytest.fixture(autouse=True)
def repeatable_entropy(monkeypatch):
    """A call without a seed still gets a new one each time, but the same ones in every test run."""
    seeded, entropy = np.random.default_rng, itertools.count(1)
    monkeypatch.setattr(
        np.random, "default_rng", lambda seed=None: seeded(next(entropy) if seed is None else seed)
    )


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    from tests.helpers import need
    from tools.browser import chromium

    need(chromium(), "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium())


@pytest.fixture(scope="session")
def r_build(tmp_path_factory):
    """The folder of the built R package, and an environment in which it is installed."""
    from tests.helpers import need_r
    from tools.r import install_r_package

    need_r()
    folder = tmp_path_factory.mktemp("r")
    return folder, install_r_package(folder)


@pytest.fixture
def r_env(r_build):
    return r_build[1]
