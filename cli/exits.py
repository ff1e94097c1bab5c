"""The exit codes, which scripts rely on."""

from enum import IntEnum


class ExitCode(IntEnum):
    DONE = 0
    FAILED = 1  # `verify` found a fault, a file could not be written, or the program failed.
    BAD_INPUT = 2
    INCOMPLETE = 3  # A valid result was written, but some required parts did not fit.
    INTERRUPTED = 130
