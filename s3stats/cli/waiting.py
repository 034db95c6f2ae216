"""No silent waits: a line on standard error that says what is going on, and for how long."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import click

_FIRST, _ON_A_TERMINAL, _ELSEWHERE = 1.5, 0.5, 10.0  # Seconds until the first line, and between.


class _Activity(logging.Handler):
    """The library logs what it starts on. An empty message ends the innermost activity."""

    def __init__(self) -> None:
        super().__init__()
        self.stack = ["Working"]

    def emit(self, record: logging.LogRecord) -> None:
        if message := record.getMessage():
            self.stack.append(message)
        else:
            self.stack.pop()


@contextmanager
def showing_progress() -> Iterator[None]:
    stream, done, start = sys.stderr, threading.Event(), time.monotonic()
    activity, logger, terminal = _Activity(), logging.getLogger("s3stats"), stream.isatty()

    def tick() -> None:
        wait = _FIRST
        while not done.wait(wait):
            shown = f"{activity.stack[-1]}... {time.monotonic() - start:.0f} s"
            # On a terminal the cursor stays at the start, so that other output replaces the line.
            stream.write(f"\r{shown:<70}\r" if terminal else f"{shown}\n")
            stream.flush()
            wait = _ON_A_TERMINAL if terminal else _ELSEWHERE

    ticker, level = threading.Thread(target=tick, daemon=True), logger.level
    logger.addHandler(activity)
    logger.setLevel(logging.DEBUG)
    ticker.start()
    try:
        yield
    finally:
        done.set()
        ticker.join()
        wipe()
        logger.removeHandler(activity)
        logger.setLevel(level)


def wipe() -> None:
    if sys.stderr.isatty():
        sys.stderr.write(f"\r{'':<70}\r")
        sys.stderr.flush()


def echo(message: object = "", *, err: bool = False, nl: bool = True) -> None:
    wipe()
    click.echo(message, err=err, nl=nl)
