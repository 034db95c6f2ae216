"""The study file: its format, and that it survives kills, full disks and rival writers."""

import json
import os
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import s3stats as s3
from tests.helpers import coating_lab, filled, finish, lab_factors

SAMPLES = Path(__file__).parent / "samples"
forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


@pytest.fixture
def sheet():
    finish(s3.S3(lab_factors()).start(seed=1))  # Children then inherit the compiled code.
    return filled(s3.S3(lab_factors()).start("trial.json", seed=1).ask())


def holds(new, old):
    """Whether ``new`` has all that ``old`` has, and perhaps more keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("name", sorted(path.name for path in SAMPLES.glob("v*.json")))
def test_a_saved_study_opens_whole_and_goes_on(name):
    document = json.loads((SAMPLES / name).read_text(encoding="utf-8"))
    study = s3.Study.open(shutil.copy(SAMPLES / name, "."))
    told = [run for run in document["runs"] if run["state"] in ("measured", "failed")]
    names = [factor["name"] for factor in document["factors"]]
    assert study.runs[names].to_numpy().tolist() == [run["settings"] for run in told]
    measured = [run.get("responses") or [run["response"]] for run in told]
    columns = [response["name"] for response in document.get("responses", [{"name": "y"}])]
    np.testing.assert_array_equal(study.runs[columns], np.array(measured, dtype=float))
    assert study.history == document["history"]
    study.save("again.json")
    again = json.loads(Path("again.json").read_text(encoding="utf-8"))
    assert Path(name).read_bytes() == (SAMPLES / name).read_bytes(), "reading rewrote it"
    if document["version"] == 1:  # Put back what format 2 has moved.
        response = again["responses"][0]
        again["settings"] |= {
            "response": response["name"],
            "goal": response.get("goal", "maximize"),
        }
        again["runs"] = [{**run, "response": run["responses"][0]} for run in again["runs"]]
    for key in document.keys() - {"version", "written_by", "checksum", "status"}:
        assert holds(again[key], document[key]), key

    results = study.run(coating_lab) if "coating" in name else finish(study)
    if document["conclusion"]:
        assert results.selected == document["conclusion"]["selected"]
        assert results.optimum.tolist() == document["conclusion"]["optimum"]
    assert {"temp", "oven"} & set(results.summary().as_text().split())


def test_past_decisions_are_read_not_recomputed(sheet):
    s3.Study.open("trial.json").tell(sheet)
    document = json.loads(Path("trial.json").read_text(encoding="utf-8"))
    del document["checksum"]
    decision = document["decisions"][0]
    spared = decision["eliminated"].pop()
    decision["fixed"].append(spared)
    decision["signs"][spared] = 1
    Path("trial.json").write_text(json.dumps(document))
    assert spared in finish(s3.Study.open("trial.json")).selected


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "not valid JSON"),
        (lambda text: "", "not valid JSON"),
        (lambda text: "[1]", "not a study file"),
        (lambda text: text.replace('"version": 3', '"version": 4'), "newer than this s3stats"),
        (lambda text: text.replace("150.0", "151.0", 1), "does not match its checksum"),
        (
            lambda text: text.replace('"checksum"', '"c"').replace('"runs"', '"r"'),
            "'runs' is missing",
        ),
    ],
)
def test_a_damaged_or_newer_file_is_named_and_left_untouched(sheet, damage, message):
    study, path = s3.Study.open("trial.json"), Path("trial.json")
    damaged = damage(path.read_text(encoding="utf-8")).encode()
    path.write_bytes(damaged)
    for step in (lambda: s3.Study.open(path), lambda: study.tell(sheet)):
        with pytest.raises(s3.StudyFileError, match=message):
            step()
    assert path.read_bytes() == damaged


def test_starting_never_overwrites(sheet):
    with pytest.raises(s3.StudyFileError, match="already exists"):
        s3.S3(5).start("trial.json")


def in_child(work):
    pid = os.fork()
    if pid == 0:
        code = 1
        try:
            code = work() or 0
        finally:
            os._exit(code)
    return pid


def exit_code(pid):
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def until_killed(step, lines):
    """SIGKILL after this many lines of the code that locks and writes."""

    def trace(frame, event, argument):
        nonlocal lines
        if not frame.f_code.co_filename.endswith(("study/file.py", "_files.py")):
            return None
        lines -= 1
        if lines < 0:
            os.kill(os.getpid(), signal.SIGKILL)
        return trace

    study = s3.Study.open("trial.json")
    sys.settrace(trace)
    step(study)


@forks
@pytest.mark.slow
def test_a_kill_at_any_line_loses_nothing_acknowledged(sheet):
    s3.Study.open("trial.json").tell(sheet[:3])
    start, seen = Path("trial.json").read_bytes(), []
    while not seen or seen[-1][0]:
        Path("trial.json").write_bytes(start)
        code = exit_code(in_child(lambda: until_killed(lambda s: s.tell(sheet), len(seen))))
        study = s3.Study.open("trial.json")
        told = study.runs["y"].tolist()
        assert told in (sheet["y"].tolist(), sheet["y"][:3].tolist())
        seen.append((code, len(told)))
        study.tell(sheet)
        assert study.ask()["round"][0] == 2
    assert set(seen) == {(-9, 3), (-9, len(sheet)), (0, len(sheet))}
    assert not list(Path().glob(".*.tmp"))


@forks
@pytest.mark.slow
def test_a_killed_undo_leaves_the_old_study_or_the_new(sheet):
    s3.Study.open("trial.json").tell(sheet[:3])
    start, seen = Path("trial.json").read_bytes(), []
    while not seen or seen[-1][0]:
        Path("trial.json").write_bytes(start)
        code = exit_code(in_child(lambda: until_killed(s3.Study.undo, len(seen))))
        study = s3.Study.open("trial.json")
        seen.append((code, len(study.runs), len(study.history)))
    assert set(seen) == {(-9, 3, 0), (-9, 0, 2), (0, 0, 2)}


@forks
def test_a_disk_that_fills_mid_write_leaves_the_old_file(sheet):
    import resource

    def tell_with_room_for(size):
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        study = s3.Study.open("trial.json")
        with pytest.raises(s3.StudyFileError, match="could not be saved"):
            study.tell(sheet)
        assert study.runs.empty

    before = Path("trial.json").read_bytes()
    for size in (0, 100, len(before) // 2):
        assert exit_code(in_child(lambda size=size: tell_with_room_for(size))) == 0
        assert Path("trial.json").read_bytes() == before
    assert not list(Path().glob(".*.tmp"))


def test_no_space_reported_only_at_sync_is_no_acknowledgement(sheet, monkeypatch):
    def full(descriptor):
        raise OSError(28, os.strerror(28))

    study = s3.Study.open("trial.json")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(s3.StudyFileError, match="No space left"):
            study.tell(sheet)
    assert len(study.tell(sheet).recorded) == len(sheet)


@forks
def test_tells_at_the_same_moment_all_land(sheet):
    def tell_one_by_one(part):
        study = s3.Study.open("trial.json")
        for row in range(len(part)):
            study.tell(part[row : row + 1])

    children = [in_child(lambda i=i: tell_one_by_one(sheet[i::4])) for i in range(4)]
    assert [exit_code(child) for child in children] == [0] * 4
    pd.testing.assert_series_equal(s3.Study.open("trial.json").runs["y"], sheet["y"])
