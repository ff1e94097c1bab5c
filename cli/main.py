"""The `psspack` command. Each command imports what it needs as it runs, so that `--help` is quick."""

import sys
import time
from collections.abc import Sequence
from typing import Annotated

import typer

from cli import add, bench, edit, inspect, pack, printers, serve, verify, view
from cli.exits import ExitCode
from cli.options import Invocation

app = typer.Typer(
    help="Pack nonconvex 3D parts densely, and verify every layout exactly. Try: psspack demo",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command()(pack.pack)
app.command()(add.add)
app.command()(edit.remove)
app.command()(edit.replace)
app.command()(edit.lock)
app.command()(edit.unlock)
app.command()(edit.undo)
app.command()(verify.verify)
app.command()(view.view)
app.command()(inspect.inspect)
app.command()(printers.printers)
app.command()(serve.serve)
app.command()(pack.demo)
app.add_typer(bench.app, name="bench")


def _show_version(asked: bool) -> None:
    if asked:
        from scenes.version import version

        typer.echo(f"psspack {version()}")
        raise typer.Exit


@app.callback()
def _every_command(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    from cli.terminal import showing_notices

    context.with_resource(showing_notices())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    invocation = Invocation(tuple(sys.argv[1:] if arguments is None else arguments), time.monotonic())
    try:
        app(list(invocation.arguments), prog_name="psspack", obj=invocation)
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else int(done.code is not None)
    except Exception as error:
        return _report(error)
    return ExitCode.DONE


def _report(error: Exception) -> int:
    """Print an error that the user can fix and return its exit code. Any other keeps its traceback."""
    from cli.terminal import notify
    from packing.errors import InputError

    if isinstance(error, InputError | OSError):
        for line in getattr(error, "lines", [error]):  # An order list has a line for each mistake.
            notify(f"error: {line}")
        return ExitCode.BAD_INPUT if isinstance(error, InputError) else ExitCode.FAILED
    if isinstance(error, MemoryError):
        notify("error: there is not enough memory for this job: use coarser meshes, or fewer parts at a time")
        return ExitCode.FAILED
    raise error
