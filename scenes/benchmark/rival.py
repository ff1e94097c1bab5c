"""Runs another install of psspack, such as an earlier release, through its command line."""

import os
import shlex
import shutil
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass

from packing.errors import InputError
from scenes.benchmark.runs import Case, Conditions, Trial
from scenes.results.loading import load_result
from scenes.results.result import Result

RIVAL = "against"  # The name of the other install wherever a search is named.
WITH_A_RESULT = (0, 3)  # The exit codes after which there is a result to read.


@dataclass(frozen=True)
class Rival:
    command: tuple[str, ...]
    search: str

    @classmethod
    def of(cls, text: str, search: str) -> "Rival":
        """Parse `text`, which is a program, or a program and its first arguments, quoted as in a shell."""
        words = [text]
        if not shutil.which(text):
            with suppress(ValueError):
                words = [word.strip('"') for word in shlex.split(text, posix=os.name == "posix")]
        if not words or not (program := shutil.which(words[0])):
            raise InputError(
                f"--against {text!r} is not a program: give the path of another install's psspack"
            )
        return cls((program, *words[1:]), search)

    def perform(
        self, case: Case, conditions: Conditions, stop: threading.Event
    ) -> tuple[Trial, Result] | None:
        """Run the case and verify its layout with this install. Return None if it was stopped."""
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+", errors="replace") as said:
            words = [*self.command, *conditions.arguments(case._replace(search=self.search)), "--out", folder]
            started = time.monotonic()
            with subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=said, stderr=said) as process:
                try:
                    while process.poll() is None and not stop.wait(0.1):
                        continue
                finally:
                    process.kill()
            seconds = time.monotonic() - started
            if stop.is_set():
                return None
            if process.returncode not in WITH_A_RESULT:
                said.seek(0)
                raise InputError(
                    f"{shlex.join(words[:-2])} ended with code {process.returncode}: "
                    f"{said.read().strip()[-300:]}\nLeave out the instances and options that it does not know"
                )
            result = load_result(folder)
        return Trial.of(
            case, result.layout, conditions.starting_up, min(seconds, conditions.time or seconds), None
        ), result
