"""`psspack pack` and `psspack demo`."""

import itertools
import os
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Exit, Option

from cli.job_options import takes_options
from cli.options import (
    DEFAULT_SEARCH,
    DEMO_FOLDER,
    INPUTS,
    Iterations,
    SearchName,
    Seed,
    Stl,
    Time,
    Watch,
    Workers,
)
from cli.signals import Interruption
from scenes.options import OPTIONS, Options

DEMO_SECONDS = 15.0


@takes_options(OPTIONS)
def pack(
    context: Context,
    inputs: Annotated[list[str] | None, Argument(metavar="INPUT", help=INPUTS, show_default=False)] = None,
    *,
    options: Options,
    search: Annotated[SearchName, Option(help="The method that proposes poses.")] = DEFAULT_SEARCH,
    time: Time = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Search on the workers of this Dask scheduler.")
    ] = None,
    resume: Annotated[
        Path | None, Option(metavar="DIR", help="Continue from a result, never making it worse.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="The result folder. Replaces an earlier result there, and nothing else.  "
            "[default: the resumed folder, or a new out/pack-N]",
        ),
    ] = None,
    stl: Stl = False,
    watch: Watch = False,
) -> None:
    """Pack, verify, and write a result folder.

    Options override a scene file's values. Ctrl-C ends the search and keeps the best layout.
    """
    with Interruption() as interruption:
        from cli.run import TerminalRun
        from cli.summary import resumed, summary

        folder = out or resume or _new_folder()
        budget: dict[str, Any] = {"time": time, "iterations": iterations, "seed": seed, "workers": workers}
        shown = TerminalRun(
            folder,
            context.obj,
            interruption,
            watch=watch,
            search=search,
            scheduler=scheduler,
            stl=stl,
            **budget,
        )
        if resume is None:
            raise Exit(shown.finish(lambda: shown.run.pack(*inputs or (), **options)))
        raise Exit(
            shown.finish(
                lambda: shown.run.resume(*inputs or (), source=resume, **options),
                describe=lambda result: [
                    *summary(result.layout, result.scene.units, result.scene),
                    resumed(shown.first or result.layout, result.layout, result.scene.units),
                ],
            )
        )


def demo(
    context: Context,
    out: Annotated[Path, Option(metavar="DIR", help="The result folder.")] = DEMO_FOLDER,
    time: Time = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Workers = None,
    stl: Stl = False,
    watch: Watch = False,
) -> None:
    """Pack 72 generated parts, and save them as example files. Needs no input."""
    with Interruption() as interruption:
        from cli.run import TerminalRun
        from cli.terminal import say
        from scenes.demo import EXAMPLES, demo_scene, leave_examples
        from scenes.names import shell_line

        time = DEMO_SECONDS if time is None and iterations is None else time
        budget: dict[str, Any] = {"time": time, "iterations": iterations, "seed": seed, "workers": workers}
        shown = TerminalRun(out, context.obj, interruption, watch=watch, stl=stl, **budget)
        scene, examples = demo_scene(), out / EXAMPLES
        if code := shown.finish(lambda: shown.run.pack(scene)):
            raise Exit(code)
        leave_examples(scene, examples)
        brackets = f"{examples / 'bracket.stl'}:100"
        say(f"Examples  {examples}: these parts as STL files, and an order list")
        say(f"Look      open {out / 'report.html'} in a browser")
        say(f"Try next  {shell_line('psspack', 'pack', brackets)} --box 165x165 --clearance 2 --time 10")


def _new_folder() -> Path:
    """Return the first unused out/pack-N, so that a run without --out never replaces a result."""
    folders = (Path("out", f"pack-{number}") for number in itertools.count(1))
    return next(folder for folder in folders if not os.path.lexists(folder))
