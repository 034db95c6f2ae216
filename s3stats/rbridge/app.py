"""The app, in a process of its own so that R's console stays free."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from .. import _checks
from ..errors import InputError, S3Error
from .codec import Handle

# It stops, as on Ctrl+C, when its input is closed. That also happens however R ends.
_UNTIL_INPUT_ENDS = """
import _thread, os, runpy, signal, sys, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=lambda: (os.read(0, 1), _thread.interrupt_main()), daemon=True).start()
sys.path[0] = sys.argv.pop(1)
runpy.run_module("s3stats", run_name="__main__")
"""
_PATIENCE = 10  # Seconds for it to stop by itself.


def start(folder: str, library_path: str, /, port: int | None = None) -> dict[str, object]:
    """``library_path`` replaces R's, under which another Python may load the wrong library."""
    if not isinstance(folder, str) or not Path(folder).is_dir():
        raise _checks.refusal("folder", "the path of a folder that exists", folder)
    source = str(Path(__file__).parents[2])
    arguments = ["app", str(Path(folder).absolute()), "--no-browser"]
    if port is not None:
        arguments += ["--port", str(_checks.count("port", port, 0, 65535))]
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            [sys.executable, "-c", _UNTIL_INPUT_ENDS, source, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=os.environ | {"LD_LIBRARY_PATH": library_path},
            start_new_session=True,  # Ctrl+C at R's console is not meant for it.
        )
        assert process.stdout is not None
        if address := process.stdout.readline().decode().strip():
            return {"url": address, "process": Handle(process)}
        stop(process)
        log.seek(0)
        cause = log.read().decode(errors="replace").strip().rpartition("\n")[2]
    kind = InputError if process.returncode == 2 else S3Error
    raise kind(f"The app did not start. {cause.removeprefix('Error: ')}")


def is_running(process: subprocess.Popen, /) -> bool:
    return process.poll() is None


def stop(process: subprocess.Popen, /) -> None:
    if not is_running(process):
        return
    try:
        process.communicate(timeout=_PATIENCE)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
