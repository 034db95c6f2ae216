"""Saving on file systems and platforms that behave in their own ways."""

import errno
import os
import stat
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import s3stats as s3
from s3stats._files import write_atomically
from s3stats.tabular.write import write_table

posix = pytest.mark.skipif(os.name != "posix", reason="POSIX permissions")


@pytest.fixture
def study():
    study = s3.S3(6).start("t.json", seed=1)
    study.ask()
    return study


def test_a_read_only_study_is_read_but_not_changed(study):
    before = Path("t.json").read_bytes()
    Path("t.json").chmod(0o444)
    with pytest.raises(s3.StudyFileError, match="it is read-only"):
        study.fail(1)
    assert len(study.ask()) and Path("t.json").read_bytes() == before


@posix
def test_a_shared_study_stays_shared(study):
    Path("t.json").chmod(0o660)
    with study.storage.file.locked():
        assert stat.S_IMODE(Path("t.json.lock").stat().st_mode) == 0o666
    study.fail(1)
    assert stat.S_IMODE(Path("t.json").stat().st_mode) == 0o660


@posix
@pytest.mark.parametrize("code", [errno.EINVAL, errno.EIO])
def test_a_folder_that_cannot_be_synced(study, monkeypatch, code):
    def sync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", sync)
    if code == errno.EINVAL:
        assert study.fail(1).failed == [1]
    else:
        with pytest.raises(s3.StudyFileError, match="was written, but may not be on disk"):
            study.fail(1)


def refusing(function, times):
    refusals = iter(range(times))

    def attempt(*arguments, **options):
        if next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        return function(*arguments, **options)

    return attempt


def test_a_file_that_a_scanner_holds_is_tried_again(monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    monkeypatch.setattr(Path, "replace", refusing(Path.replace, 3))
    write_atomically("f", b"old")
    monkeypatch.setattr(Path, "replace", refusing(Path.replace, 99))
    monkeypatch.setattr(Path, "unlink", refusing(Path.unlink, 1))
    with pytest.raises(PermissionError, match="Access is denied"):
        write_atomically("f", b"new")
    assert [(path.name, path.read_bytes()) for path in Path().iterdir()] == [("f", b"old")]


def test_a_table_is_written_with_any_note_and_over_no_file():
    frame = pd.DataFrame({"run": [1], "note": ["foam\x0bon top\x00"]})
    write_table(frame, "r.xlsx")
    assert openpyxl.load_workbook("r.xlsx").active["B2"].value == "foam on top "
    with pytest.raises(s3.InputError, match="not overwritten"):
        write_table(frame, "r.xlsx")


@pytest.mark.parametrize(
    ("command", "expected"),
    [("summary", "ż: sigma <= -1 °C".encode("cp1250")), ("ask", "ż: σ ≤ −1 °C".encode())],
)
def test_redirected_output_is_spelled_out_unless_it_is_a_table(command, expected):
    code = f"from s3stats.cli import console; console.prepare_streams([{command!r}]); "
    code += f"print({'ż: σ ≤ −1 °C'!a})"
    environment = os.environ | {"PYTHONIOENCODING": "cp1250"}
    assert (
        subprocess.check_output([sys.executable, "-c", code], env=environment).strip() == expected
    )


@posix
def test_a_lock_that_is_a_link_is_not_followed(study):
    Path("precious").write_text("results")
    Path("t.json.lock").unlink(missing_ok=True)
    Path("t.json.lock").symlink_to("precious")
    with pytest.raises(s3.StudyFileError, match="lock is a link"):
        study.fail(1)
    assert Path("precious").read_text() == "results"


def test_a_file_system_without_locks_is_named(study, monkeypatch):
    def acquire(*arguments, **options):
        raise NotImplementedError

    monkeypatch.setattr("filelock.FileLock.acquire", acquire)
    with pytest.raises(s3.StudyFileError, match="file system has no locks"):
        study.fail(1)
