"""`psspack add`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Exit, Option

from cli.job_options import takes_options
from cli.options import INPUTS, Iterations, Seed, Workers, time_option
from cli.signals import Interruption
from scenes.options import READING_OPTIONS, Options


@takes_options({name: option for name, option in READING_OPTIONS.items() if name != "units"})
def add(
    context: Context,
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder.", show_default=False)],
    inputs: Annotated[list[str], Argument(metavar="INPUT", help=INPUTS, show_default=False)],
    *,
    options: Options,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The folder for the new result.  [default: DIR]")
    ] = None,
    time: Annotated[
        float | None,
        time_option("Keep looking for better places for this long.", "take the first places that fit"),
    ] = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Workers = None,
) -> None:
    """Place more parts in a result, leaving every placed one where it is.

    The result keeps its container and constraints, and the goal bins opens more bins if needed. The exit code
    is 3 if a part found no room. Ctrl-C leaves the result as it was.
    """
    with Interruption() as interruption:
        from cli.run import TerminalRun
        from cli.summary import added, summary

        budget: dict[str, Any] = {"time": time, "iterations": iterations, "seed": seed, "workers": workers}
        shown = TerminalRun(out or folder, context.obj, interruption, **budget)
        raise Exit(
            shown.finish(
                lambda: shown.run.add(*inputs, source=folder, **options),
                describe=lambda result: [
                    added(result.layout, shown.run.added),
                    *summary(result.layout, result.scene.units, result.scene),
                ],
                is_complete=lambda layout: not any(each.part in shown.run.added for each in layout.unplaced),
                if_unsaved=f"Interrupted, so nothing was added and {folder} is as it was",
            )
        )
