"""Running a native decoder in a separate process, where it can safely crash, print or hang."""

import subprocess
import sys
from pathlib import Path

from scenes.meshes import limits
from scenes.text import decode

_PREAMBLE = """
import faulthandler, pathlib, sys
faulthandler.dump_traceback_later(float(sys.argv[2]), exit=True)  # This ends it even if its parent dies.
folder = pathlib.Path(sys.argv[1])
"""


def run(script: str, folder: Path, seconds: float, work: str) -> str:
    """Run a script that reads its input from `folder` and writes its output there.

    Return the last line of its error output, in brackets for a message. `work` names the task if it times
    out.
    """
    command = [sys.executable, "-P", "-c", _PREAMBLE + script, str(folder), str(seconds + 5)]
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            timeout=seconds,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise limits.OverLimit(f"{work} is over the limit of {seconds} s; export it as 3MF or STL") from None
    said = decode(done.stderr).strip().rpartition("\n")[2]
    return f" ({said!r:.120})" if said else ""
