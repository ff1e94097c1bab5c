"""What the benchmark commands share: checks before a long run, a progress bar, and aligned tables."""

import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from rich.cells import cell_len
from rich.console import Console
from rich.progress import Progress

from cli.terminal import notify, say
from packing.errors import InputError, install_command

HYBRID_NOTE = "From 50 iterations on, hybrid is an evolution strategy of the CMA kind with PSS scouts."


def require(module: str, purpose: str) -> None:
    if find_spec(module) is None:
        raise InputError(f"{purpose} needs {module}, which is missing: run `{install_command(module)}`")


def can_draw() -> bool:
    """Return whether matplotlib is installed. Figures are optional, so its absence is only a warning."""
    if find_spec("matplotlib") is None:
        command = install_command("matplotlib")
        notify(f"warning: no figures will be drawn, as matplotlib is missing: run `{command}`")
        return False
    return True


def prepare(out: Path) -> None:
    """Create the output folder and check that it is writable, before minutes are spent on results."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise InputError(f"--out {out} is not a writable folder ({error.strerror}): choose another") from None


@contextmanager
def progress(title: str, total: int) -> Iterator[Callable[[int], None]]:
    """Show a bar on a terminal, or one line in a log. Call the yielded function with the work just done."""
    console = Console(file=sys.stderr)
    if not console.is_interactive:
        notify(f"running {title}")
        yield lambda amount: None
        return
    with Progress(console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=total)
        yield lambda amount: bar.advance(task, amount)


def show_table(title: str, rows: Sequence[Sequence[str]], note: str = "", names: int = 1) -> None:
    """Print a table without its empty columns. Row 0 is the header, and `names` columns align left."""
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    widths = [max(map(cell_len, column)) for column in columns]
    say(title)
    for row in zip(*columns, strict=True):
        padded = [(cell, " " * (width - cell_len(cell))) for cell, width in zip(row, widths, strict=True)]
        say(
            "  ".join(
                cell + pad if k < names else pad + cell for k, (cell, pad) in enumerate(padded)
            ).rstrip()
        )
    if note:
        say(note)
    say("")
