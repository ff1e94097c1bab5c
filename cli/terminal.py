"""Every line that reaches the terminal. Users' text stays text: no markup, and no control characters."""

import errno
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO


def say(line: str) -> None:
    """A line of the command's answer, on standard output."""
    _write(sys.stdout, line)


def notify(line: str) -> None:
    """Progress, a warning or an error, on standard error."""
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
        # A reader that went away must not cost the result, nor turn the exit code into Python's 120.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        if stream is sys.stdout and error.errno == errno.ENOSPC:
            raise


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notify(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


@contextmanager
def showing_notices() -> Iterator[None]:
    """Show what the libraries log for users."""
    log, handler = logging.getLogger("packing"), _Notices()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
