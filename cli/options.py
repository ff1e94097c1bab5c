"""The options of a run that several commands share. Those of the job are in `scenes.options`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from cli.durations import read_duration

# Spelt out, since `packing` is slow to import.
SearchName = Literal["hybrid", "pss", "lbest", "levy", "lbest-levy", "random"]
DEFAULT_SEARCH: SearchName = "pss"

INPUTS = (
    "Mesh files, folders of them, FILE:COUNT, FILE:max, order lists (CSV or Excel), scene files (.toml) or "
    "ESICUP instances (.json)."
)


def time_option(meaning: str, default: str) -> Any:
    """`--time`, which every command reads alike."""
    text = f"Seconds, or a time such as 5m or 1h. {meaning}  [default: {default}]"
    return Option("--time", parser=read_duration, metavar="TIME", help=text)


Time = Annotated[
    float | None,
    time_option(
        "Of the whole command; compiling, and a first layout of a very large job, may take longer.",
        "60; for the demo, 15",
    ),
]
Iterations = Annotated[
    int | None,
    Option(min=0, metavar="N", help="Rounds of work in place of --time, for a layout that can be repeated."),
]
Seed = Annotated[int, Option(min=0, metavar="N", help="Of the random numbers.")]
Workers = Annotated[
    int | None, Option(min=1, max=1024, metavar="N", help="Threads.  [default: the cores available]")
]
Stl = Annotated[bool, Option("--stl", help="Also write packed.stl, with all parts merged.")]
Watch = Annotated[bool, Option("--watch", help="Show the best layout in a window as it improves.")]
DEMO_FOLDER = Path("out", "demo")


@dataclass(frozen=True)
class Invocation:
    """What was typed, and when on the monotonic clock."""

    arguments: tuple[str, ...]
    started: float

    @property
    def command(self) -> str:
        from scenes.names import shell_line

        return shell_line("psspack", *self.arguments)
