"""Who may call the app, and which files it may touch. Each test has a server of its own."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import s3stats as s3
from s3stats.app import server as serving
from s3stats.app.actions import ACTIONS, VIEWS
from tests.app.serving import YIELD, RefusalError, draft, ranges
from tests.helpers import ROOT


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def study(folder):
    study = s3.BayesS3(3, 24).start(folder / "trial.json", seed=1)
    study.tell(study.ask().head(1).assign(y=1.0))
    return study


def test_every_address_needs_the_token_the_host_and_the_origin(app, study):
    token, port, before = app.server.token, app.server.port, contents(app.folder)
    body = json.dumps({"study": "trial.json", "revision": app.view("revision", study="trial.json")})
    requests = [
        ("GET", "/?token=KEY"),
        ("GET", "/KEY/static/main.js"),
        ("GET", "/KEY/view/studies"),
        ("POST", "/KEY/draft?key=a"),
        ("POST", "/KEY/upload?name=a"),
        ("POST", "/KEY/do/undo"),
    ]
    foreign = [
        {"Host": f"elsewhere.example:{port}"},
        {"Host": f"127.0.0.1.example:{port}"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1"},
        {"Origin": "null"},
    ]
    for method, path in requests:
        for wrong in ("", token[:-1], token + "x", "%C3%A9"):
            status, _, content = app.send(method, path.replace("KEY", wrong), body)
            assert status == 403 and token.encode() not in content, (path, wrong)
        for headers in foreign:
            assert app.send(method, path.replace("KEY", token), body, **headers)[0] == 403, path
    assert contents(app.folder) == before
    own = {"Origin": f"http://127.0.0.1:{port}"}
    for method, path in requests:
        status, headers, _ = app.send(method, path.replace("KEY", token), body, **own)
        assert status == 200 and "default-src 'none'" in headers["Content-Security-Policy"]


def test_each_start_has_its_own_token_and_a_busy_port_is_named(app):
    with pytest.raises(s3.InputError, match=f"Port {app.server.port} cannot be used"):
        serving.Server(app.folder, app.server.port)
    other = serving.Server(app.folder, port=0)
    other.close()
    other.run()
    assert other.token != app.server.token and other.address.startswith("http://127.0.0.1:")


def test_nothing_changes_on_a_get(app, study):
    before = contents(app.folder)
    for name in VIEWS:
        app.view(name, study="trial.json", key="a")
    for path in ["draft?key=a", "upload?name=a", *(f"do/{name}" for name in ACTIONS)]:
        assert app.send("GET", f"/{app.server.token}/{path}")[0] == 405
    assert contents(app.folder) == before


def test_no_name_reaches_outside_the_folder(app, tmp_path):
    outside = s3.S3(6).start(tmp_path / "outside.json", seed=1).path
    (app.folder / "link.json").symlink_to(outside)
    (app.folder / "dangling.json").symlink_to(tmp_path / "made.json")
    before = contents(tmp_path)
    assert app.view("studies") == []
    for name in ("../outside.json", str(outside), "..\\outside.json", "link.json", "a\0.json"):
        with pytest.raises(RefusalError, match="no study named|is a link"):
            app.view("study", study=name)
        with pytest.raises(RefusalError, match="no study named|is a link"):
            app.do("ask", study=name)
    for title in (
        "../made",
        str(tmp_path / "made"),
        "..\\made",
        "..",
        "CON",
        "dangling",
        "x" * 300,
    ):
        with pytest.raises(RefusalError, match="name"):
            app.do("start", draft=draft(ranges("a", "b"), YIELD, title=title))
    for path in ("../server.py", "..%2fserver.py", "%2e%2e/server.py"):
        assert app.send("GET", f"/{app.server.token}/static/{path}")[0] == 404
    assert contents(tmp_path) == before


def test_no_upload_or_draft_reaches_outside_the_folder(app, tmp_path):
    (tmp_path / "private.csv").write_text("a,y\n1,2\n")
    upload = app.upload("../../private.csv", b"b,y\n3,4\n")
    app.keep_draft("../../private.csv", {"typed": 1})
    assert app.do("columns", upload=upload)[0] == {"name": "b", "values": ["3"]}
    for place in ("../../../private.csv", str(tmp_path / "private.csv")):
        with pytest.raises(RefusalError, match="no longer here"):
            app.do("columns", upload={"id": place, "name": "a.csv"})
    outside = {p: text for p, text in contents(tmp_path).items() if app.folder not in p.parents}
    assert outside == {tmp_path / "private.csv": b"a,y\n1,2\n"}


@pytest.mark.parametrize("linked", [".s3stats-app", ".s3stats-app/uploads"])
def test_its_own_files_follow_no_link(app, tmp_path, linked):
    (tmp_path / "elsewhere").mkdir()
    (app.folder / linked).parent.mkdir(exist_ok=True)
    (app.folder / linked).symlink_to(tmp_path / "elsewhere")
    with pytest.raises(RefusalError, match="is a link"):
        app.upload("a.csv", b"a,y\n")
    assert not any((tmp_path / "elsewhere").iterdir())


def test_an_upload_has_the_readers_limit_and_is_named_as_the_user_knows_it(app):
    too_long = {"Content-Length": str(serving.MAX_BYTES + 1)}
    assert app.send("POST", f"/{app.server.token}/upload?name=a", **too_long)[0] == 413
    with pytest.raises(RefusalError, match="^photo.xlsx is not a workbook"):
        app.do("from-workbook", upload=app.upload("photo.xlsx", b"\x89PNG"))


def test_a_stale_page_changes_nothing(app, study):
    seen = {"study": "trial.json", "revision": app.view("revision", study="trial.json")}
    definition = app.view("definition", study="trial.json")
    study.amend(s3.Response("y", "minimize"))
    before = study.path.read_bytes()
    entry = {"cells": {"2": {"column:y": "5"}}}
    for action in ("record", "undo", "amend", "hold", "keep", "stop", "ask", "confirm", "adopt"):
        with pytest.raises(RefusalError, match="changed elsewhere"):
            app.do(action, **seen, entry=entry, draft=definition)
    # The page is now up to date, but its edit is of the old definition.
    with pytest.raises(RefusalError, match="changed elsewhere"):
        app.change("amend", "trial.json", draft=definition)
    assert study.path.read_bytes() == before


def test_a_change_between_the_check_and_the_write_is_not_overwritten(app, study, monkeypatch):
    tell = s3.Study.tell

    def overtaken(self, *arguments, **options):
        study.fail(3)
        return tell(self, *arguments, **options)

    monkeypatch.setattr(s3.Study, "tell", overtaken)
    with pytest.raises(RefusalError, match="changed elsewhere"):
        app.change("record", "trial.json", entry={"cells": {"2": {"column:y": "5"}}})
    assert study.runs["run"].tolist() == [1, 3]


def test_the_library_and_the_other_commands_import_none_of_it():
    code = (
        "import sys, s3stats, s3stats.cli; s3stats.BayesS3, s3stats.simulate;"
        "print([m for m in sys.modules if m.startswith(('s3stats.app', 'flask', 'waitress'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "[]\n"
