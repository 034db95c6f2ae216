"""A server of the test's own, and a caller that asks it what a page would."""

import base64
import http.client
import json
import threading
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode

import pandas as pd

from s3stats.app.server import Server


class RefusalError(Exception):
    pass


@contextmanager
def serving(folder):
    server = Server(folder, port=0)
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        yield Caller(server, Path(folder))
    finally:
        server.close()
        thread.join()


class Caller:
    def __init__(self, server, folder):
        self.server, self.folder, self.warnings = server, folder, []

    def send(self, method, path, body=None, **headers):
        """The status, the headers and the content."""
        connection = http.client.HTTPConnection("127.0.0.1", self.server.port, timeout=300)
        try:
            connection.request(method, path, body, {"Content-Type": "application/json"} | headers)
            response = connection.getresponse()
            return response.status, response.headers, response.read()
        finally:
            connection.close()

    def _value(self, method, path, body=None):
        answer = json.loads(self.send(method, f"/{self.server.token}/{path}", body)[2])
        while "job" in answer:  # The server holds each request for a while.
            answer = json.loads(self.send("GET", f"/{self.server.token}/job/{answer['job']}")[2])
        self.warnings = answer.get("warnings", [])
        if "error" in answer:
            raise RefusalError(answer["error"])
        return answer["value"]

    def view(self, name, **query):
        return self._value("GET", f"view/{name}?{urlencode(query)}")

    def do(self, action, **body):
        return self._value("POST", f"do/{action}", json.dumps(body))

    def change(self, action, study, **body):
        return self.do(action, study=study, revision=self.view("revision", study=study), **body)

    def keep_draft(self, key, draft):
        return self._value("POST", f"draft?{urlencode({'key': key})}", json.dumps(draft))

    def upload(self, name, content):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False).encode()
        return self._value("POST", f"upload?{urlencode({'name': name})}", content)

    def download(self, what, study=None):
        """To the current folder."""
        file = self.do("download", what=what, study=study)
        Path(file["name"]).write_bytes(base64.b64decode(file["content"]))
        return Path(file["name"])


def draft(factors, responses, constraints=(), title="trial", **settings):
    """As Define holds what was typed."""
    grids = {"Factors": factors, "Responses": responses, "Constraints": list(constraints)}
    return {"title": title, "grids": grids, "settings": {"seed": "1"} | settings}


def ranges(*names):
    return [{"name": name, "low": "0", "high": "1"} for name in names]


YIELD = [{"name": "y", "goal": "maximize"}]
