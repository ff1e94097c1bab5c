"""The options of a run that several commands share. Those of the job are in `scenes.options`."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import BadParameter, Option

# These are repeated from `packing`, which is too slow to import for --help.
SearchName = Literal["hybrid", "pss", "lbest", "levy", "lbest-levy", "random"]
DEFAULT_SEARCH: SearchName = "pss"

INPUTS = (
    "Mesh files, folders of them, FILE:COUNT, FILE:max, order lists (CSV or Excel), scene files (.toml) or "
    "ESICUP instances (.json)."
)

SECONDS = {"h": 3600, "m": 60, "s": 1}
_NUMBER = r"[0-9]+(?:\.[0-9]+|,[0-9]{1,2})?|\.[0-9]+"  # This excludes the ambiguous 1,000.
_UNITS = {"h": "h|hrs?|hours?", "m": "m|mins?|minutes?", "s": "s|secs?|seconds?"}
_DURATION = re.compile(
    "".join(rf"(?:(?P<{key}>{_NUMBER})\s*(?:{names})\s*)?" for key, names in _UNITS.items())
)


def read_duration(text: str) -> float:
    """Return the seconds in a time such as 90, 90s, 5m, 1.5h or 1h30m."""
    with suppress(ValueError):
        return float(text)
    typed = text.strip().lower()
    found = _DURATION.fullmatch(typed + "s" if re.fullmatch(_NUMBER, typed) else typed)
    if not (typed and found):
        raise BadParameter(f"{text!r} is not a time: give seconds, or a time such as 90s, 5m, 1h or 1h30m")
    return sum(float(found[key].replace(",", ".")) * each for key, each in SECONDS.items() if found[key])


def time_option(meaning: str, default: str) -> Any:
    """Declare `--time`, which every command parses in the same way."""
    text = f"Seconds, or a time such as 5m or 1h. {meaning}  [default: {default}]"
    return Option("--time", parser=read_duration, metavar="TIME", help=text)


Time = Annotated[
    float | None,
    time_option(
        "It covers the whole command, but compiling or the first layout of a very large job may take longer.",
        "60; for the demo, 15",
    ),
]
Iterations = Annotated[
    int | None,
    Option(min=0, metavar="N", help="Rounds of work in place of --time, for a layout that can be repeated."),
]
Seed = Annotated[int, Option(min=0, metavar="N", help="The seed of the random numbers.")]
Workers = Annotated[
    int | None,
    Option(min=1, max=1024, metavar="N", help="How many cores search.  [default: the cores available]"),
]
Stl = Annotated[bool, Option("--stl", help="Also write packed.stl, with all parts merged.")]
Watch = Annotated[bool, Option("--watch", help="Show the best layout in a window as it improves.")]
DEMO_FOLDER = Path("out", "demo")


@dataclass(frozen=True)
class Invocation:
    """The command's arguments, and the `time.monotonic()` at which it started."""

    arguments: tuple[str, ...]
    started: float

    @property
    def command(self) -> str:
        from scenes.names import shell_line

        return shell_line("psspack", *self.arguments)
