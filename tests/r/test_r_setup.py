"""Installing the R package, and its choice of a Python."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.helpers import ROOT, need_r
from tools.r import rscript, run

pytestmark = pytest.mark.xdist_group("r")

ATTEMPT = "cat(tryCatch(s3_model(5)$maker, s3_setup_error = conditionMessage))\n"
PRIVATE = """
home <- s3stats:::private_environment()
dir.create(dirname(home), recursive = TRUE)
invisible(file.symlink(Sys.getenv("PRIVATE"), home))
"""


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bare")
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    return folder / "bin" / "python"


@pytest.fixture
def new_machine(r_env, bare_python, tmp_path):
    """Nothing is chosen, and the Python that reticulate finds has no libraries."""
    env = {k: v for k, v in r_env.items() if k not in ("RETICULATE_PYTHON", "VIRTUAL_ENV")}
    return env | {
        "R_USER_CACHE_DIR": str(tmp_path / "cache"),
        "RETICULATE_PYTHON_FALLBACK": str(bare_python),
        "BARE": str(bare_python),
        "FULL": sys.executable,
        "PRIVATE": sys.prefix,
    }


def managed(code, env):
    Path("script.R").write_text(Path(__file__).with_name("managed.R").read_text() + code)
    return run("Rscript", "script.R", env=env)


def test_loading_does_not_start_python(r_env):
    assert rscript("cat(reticulate::py_available())", r_env) == "FALSE"


def test_the_python_that_installs_the_libraries_has_ssl(r_env):
    code = "cat(s3stats:::run_python(Sys.getenv('RETICULATE_PYTHON'), '-c', 'import ssl')$ok)"
    assert rscript(code, r_env) == "TRUE"


def test_nothing_is_installed_without_leave(new_machine):
    said = rscript(
        f"{ATTEMPT}options(s3stats.install = TRUE); cat('', s3_available())", new_machine
    )
    assert "s3stats::s3_install()" in said and said.endswith("FALSE")
    assert not Path("cache").exists()


def test_with_leave_the_first_call_installs_and_shows_progress(new_machine):
    code = """
    options(s3stats.install = TRUE)
    said <- capture.output(model <- s3_model(5), type = "message")
    cat(any(grepl("numpy", said)), reticulate::py_config()$python, sep = "\\n")
    cat(reticulate::import("s3stats")$`__file__`)
    """
    progress, python, source = rscript(code, new_machine | {"PIP_NO_COMPILE": "0"}).splitlines()
    assert progress == "TRUE" and Path(python).is_relative_to(Path("cache").absolute())
    assert not Path(source).resolve().is_relative_to(ROOT)
    shutil.rmtree("cache")


def test_the_users_python_wins_over_the_private_one(new_machine):
    assert rscript(PRIVATE + ATTEMPT, new_machine) == "model"
    said = rscript(f"reticulate::use_python(Sys.getenv('BARE'))\n{ATTEMPT}", new_machine)
    assert f"{new_machine['BARE']}' -m pip install 'charset-normalizer>=" in said
    assert "s3stats" not in said.partition("pip install")[2]


def test_py_require_provides_the_libraries_once_it_has_leave(new_machine):
    """Though reticulate has another Python that it would prefer."""
    first = f"library(s3stats)\n{ATTEMPT}"
    said = managed(f"{first}cat('', reticulate::py_available(), length(installed))", new_machine)
    assert "s3_install()" in said and said.endswith(" FALSE 0")
    allowed = f"""
    options(s3stats.install = TRUE)
    {first}
    cat('', any(startsWith(installed, 'numba')), Sys.getenv('RETICULATE_USE_MANAGED_VENV', 'unset'))
    """
    assert managed(allowed, new_machine) == "model TRUE unset"
    assert managed(first, new_machine) == "model"


@pytest.mark.parametrize(
    "wish", [{"RETICULATE_PYTHON": "managed"}, {"RETICULATE_USE_MANAGED_VENV": "yes"}]
)
def test_a_wish_for_the_managed_environment_is_no_leave(new_machine, wish):
    code = "cat(s3stats::s3_available(), length(installed))"
    assert managed(code, new_machine | wish) == "FALSE 0"


def test_other_uses_of_python_install_nothing_of_ours_until_there_is_leave(new_machine):
    code = f"""
    library(s3stats); invisible(reticulate::import("sys")); cat(installed, s3_available(), "")
    options(s3stats.install = TRUE)
    {ATTEMPT}
    """
    del new_machine["RETICULATE_PYTHON_FALLBACK"]
    run(sys.executable, "-m", "venv", "--without-pip", "added")
    adding = f"import site; site.addsitedir({sysconfig.get_path('purelib')!r})"
    Path("added/bin/activate_this.py").write_text(adding)  # As reticulate adds packages.
    new_machine["ADDED"] = str(Path("added/bin/python").absolute())
    assert managed(code, new_machine) == "numpy FALSE model"


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree's package, as a repository of its own."""
    need_r()
    folder = tmp_path_factory.mktemp("repository")
    for name in ("rpackage", "s3stats"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / name, folder / name, symlinks=True, ignore=ignored)
    shutil.copy(ROOT / "pyproject.toml", folder)
    author = ("-c", "user.name=tests", "-c", "user.email=tests@example.invalid")
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "The package"]):
        run("git", *command, cwd=folder)
    return folder


def assert_installed(library):
    code = "cat(s3_model(5)$maker, reticulate::import('s3stats')$`__file__`)"
    libraries = os.pathsep.join([str(library), os.environ.get("R_LIBS", "")])
    env = os.environ | {"R_LIBS": libraries, "RETICULATE_PYTHON": sys.executable}
    made, source = rscript(code, env).split()
    assert made == "model" and Path(source).resolve().is_relative_to(library)
    assert (Path(source).parent / "render" / "assets" / "profiler.js").exists()


def test_a_git_url_installs(repository, tmp_path):
    (tmp_path / "lib").mkdir()
    options = "subdir = 'rpackage', git = 'external', dependencies = FALSE, lib = 'lib'"
    run("Rscript", "-e", f"remotes::install_git('{repository.as_uri()}', {options})")
    assert_installed(tmp_path / "lib")


def test_a_checkout_without_symbolic_links_installs(repository, tmp_path):
    run("git", "clone", "-c", "core.symlinks=false", repository, "clone")
    assert Path("clone/rpackage/inst/python/s3stats").is_file()
    bare = subprocess.run(["R", "CMD", "build", "clone/rpackage"], capture_output=True, text=True)
    assert bare.returncode and "Rscript bootstrap.R" in bare.stdout + bare.stderr

    for library in ("direct", "built"):
        Path(library).mkdir()
    run("R", "CMD", "INSTALL", "--library=direct", "clone/rpackage")
    assert_installed(tmp_path / "direct")
    assert run("git", "status", "--short", cwd="clone") == ""
    run("R", "CMD", "build", "--no-build-vignettes", "clone/rpackage")  # It has the copy now.
    run("R", "CMD", "INSTALL", "--library=built", *Path().glob("*.tar.gz"))
    assert_installed(tmp_path / "built")


def test_the_vignette_is_installed(r_env):
    assert rscript("cat(vignette('s3stats')$PDF)", r_env) == "s3stats.html"


@pytest.mark.parametrize("libraries", [True, False], ids=["with", "without"])
def test_r_cmd_check_is_clean(r_build, new_machine, tmp_path, libraries):
    folder, env = r_build
    Path("src/contrib").mkdir(parents=True)  # An empty repository, so that none is looked for.
    Path("src/contrib/PACKAGES").touch()
    Path("profile").write_text(f"options(repos = c(CRAN = '{tmp_path.as_uri()}'))\n")
    offline = {
        "R_PROFILE_USER": str(tmp_path / "profile"),
        "_R_CHECK_CRAN_INCOMING_REMOTE_": "false",
        "_R_CHECK_SYSTEM_CLOCK_": "false",
        "_R_CHECK_EXAMPLE_TIMING_THRESHOLD_": "600",  # The first to need a kernel compiles it.
    }
    # The installed copy has its kernels compiled, and the code need not be read twice.
    options = ["--as-cran", "--no-manual", "--install=skip", f"--library={folder / 'lib'}"]
    if not libraries:
        env = new_machine | {"_R_CHECK_USE_CODETOOLS_": "false"}
        options.append("--no-codoc")
    log = run("R", "CMD", "check", *options, *folder.glob("*.tar.gz"), env=env | offline)
    assert "Status: OK" in log, log
    counts = Path("s3stats.Rcheck/tests/testthat.Rout").read_text("utf-8")
    assert ("WARN 0 | SKIP 0 " in counts) == libraries, counts
    assert not Path("cache").exists()
