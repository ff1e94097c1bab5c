"""Writes lines to the terminal, without markup and with any control characters in users' text escaped."""

import errno
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO


def say(line: str) -> None:
    """Write a line of the command's answer to standard output."""
    _write(sys.stdout, line)


def notify(line: str) -> None:
    """Write progress, a warning or an error to standard error."""
    _write(sys.stderr, line)


def _write(stream: TextIO | None, line: str) -> None:
    from scenes.names import printable

    if stream is None:
        return
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        stream.write(printable(line).encode(encoding, "backslashreplace").decode(encoding) + "\n")
        stream.flush()
    except OSError as error:
        # A closed pipe must not lose the result, nor make Python exit with 120 when it flushes the stream.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        if stream is sys.stdout and error.errno == errno.ENOSPC:
            raise


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notify(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


@contextmanager
def showing_notices() -> Iterator[None]:
    """Print the messages of the logger `packing`, which are meant for users."""
    log, handler = logging.getLogger("packing"), _Notices()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
