"""The addresses that the page calls, and who may call them."""

import hmac
import json
import logging
import secrets
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import waitress.server
from flask import Flask, Response, abort, request, send_from_directory
from waitress import wasyncore

from .._files import FilePath
from ..errors import InputError, S3Error
from ..render.pages import asset
from ..study.envelope import Document
from ..tabular.read import MAX_BYTES
from . import words
from .actions import ACTIONS, VIEWS, Call
from .folder import Folder
from .jobs import Jobs
from .shelf import Shelf, StaleError

USUAL_PORT = 8753  # The browser keeps what was typed by port, so the same one is preferred.
_STATIC = Path(__file__).with_name("static")
_PATIENCE = 0.4  # Seconds that a request waits for its job.
_POLL = 0.25  # Seconds between looks at whether to stop.
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; font-src 'self'; "
        "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
# Windows may have other types on record, and a browser runs no script of the wrong type.
_TYPES = {".js": "text/javascript", ".mjs": "text/javascript", ".css": "text/css"}
_REFUSED = "Open the address that s3stats app printed when it started.\n"


class Server:
    """Listens on loopback from the moment it is made. ``run`` answers until it is stopped."""

    def __init__(self, folder: FilePath, port: int | None = None) -> None:
        shelf, listener = Shelf(Folder(folder)), _listener(port)
        self.token, self.port = secrets.token_urlsafe(24), listener.getsockname()[1]
        self._jobs, self._closing = Jobs(), threading.Event()
        self._sockets: dict[int, object] = {}
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # A short queue is no news.
        self._server = waitress.server.create_server(
            _application(shelf, self._jobs, self.token, self.port),
            map=self._sockets,
            sockets=[listener],
            threads=8,
            max_request_body_size=MAX_BYTES + 1,
            # Beyond these, waitress would put a body in a file outside the folder.
            inbuf_overflow=2 * MAX_BYTES,
            outbuf_overflow=20 * MAX_BYTES,
        )

    @property
    def address(self) -> str:
        return f"http://127.0.0.1:{self.port}/?token={self.token}"

    def run(self) -> None:
        try:
            while not self._closing.is_set():
                wasyncore.loop(_POLL, map=self._sockets, count=1)
        except KeyboardInterrupt:
            pass  # The usual way to stop. A study's file is replaced in one step, so it is safe.
        finally:
            self._server.task_dispatcher.shutdown()
            wasyncore.close_all(self._sockets)
            self._jobs.close()

    def close(self) -> None:
        """Makes ``run`` return. For another thread."""
        self._closing.set()


def _listener(port: int | None) -> socket.socket:
    if port is None:
        with suppress(InputError):
            return _listener(USUAL_PORT)
    try:
        return socket.create_server(("127.0.0.1", port or 0))
    except OSError:
        raise InputError(f"Port {port} cannot be used. Choose another, or none.") from None


def _check_caller(token: str, port: int) -> None:
    """The token is in every address and in no cookie, which all ports of a host would share."""
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
    host, origin = request.headers.get("Host"), request.headers.get("Origin")
    given = request.path.split("/")[1] or request.args.get("token", "")
    known = hmac.compare_digest(given.encode(errors="replace"), token.encode())
    if not known or host not in hosts or origin not in (None, f"http://{host}"):
        abort(Response(_REFUSED, 403, mimetype="text/plain"))


def _outcome(work: Callable[[], object]) -> Document:
    """A refusal is an ordinary answer, which the page shows."""
    try:
        return {"value": words.plain(work())}
    except (S3Error, OSError) as error:
        return {"error": str(error), "stale": isinstance(error, StaleError)}
    except Exception as error:
        logging.getLogger(__name__).exception("The app failed")
        return {"error": f"s3stats failed, which is its own fault: {error!r}. Please report it."}


def _json(answer: Document) -> Response:
    response = Response(json.dumps(answer, allow_nan=False), mimetype="application/json")
    response.cache_control.no_store = True
    return response


def _body() -> Document:
    body = request.get_json()
    return body if isinstance(body, dict) else abort(400)


def _application(shelf: Shelf, jobs: Jobs, token: str, port: int) -> Flask:
    app, folder = Flask(__name__, static_folder=None), shelf.folder
    app.before_request(partial(_check_caller, token, port))

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.get("/")
    def page() -> Response:
        text = (_STATIC / "index.html").read_text("utf-8").replace("TOKEN", token)
        return Response(text, headers={"Cache-Control": "no-store"})

    @app.get(f"/{token}/static/<path:name>")
    def static(name: str) -> Response:
        kind = _TYPES.get(Path(name).suffix)
        if name in ("profiler.js", "profiler.css"):
            response = Response(asset(name), mimetype=kind)
            response.cache_control.max_age = 86_400
            return response
        # An address lasts only as long as its token, so a file can stay in the cache.
        return send_from_directory(_STATIC, name, mimetype=kind, max_age=86_400)

    @app.get(f"/{token}/view/<name>")
    def view(name: str) -> Response:
        call = Call(shelf, request.args.to_dict())
        return _json(call.worded(_outcome(partial(VIEWS.get(name) or abort(404), call))))

    @app.post(f"/{token}/do/<name>")
    def act(name: str) -> Response:
        call = Call(shelf, _body())
        work = partial(ACTIONS.get(name) or abort(404), call)
        return _json(jobs.submit(partial(_outcome, work), call.worded).news(_PATIENCE))

    @app.get(f"/{token}/job/<job>")
    def news(job: str) -> Response:
        return _json((jobs.find(job) or abort(404)).news(_PATIENCE))

    @app.post(f"/{token}/draft")
    def draft() -> Response:
        return _json(_outcome(partial(folder.keep_draft, request.args["key"], _body())))

    @app.post(f"/{token}/upload")
    def upload() -> Response:
        keep = partial(folder.keep_upload, request.args["name"], request.get_data())
        return _json(_outcome(keep))

    return app
