"""`psspack pack` and `psspack demo`."""

import itertools
import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option

from cli.options import (
    DEFAULT_SEARCH,
    DEMO_FOLDER,
    INPUTS,
    GoalName,
    Iterations,
    RotationName,
    SearchName,
    Seed,
    Stl,
    Time,
    Units,
    Watch,
    Workers,
)
from cli.signals import Interruption

PACK_SECONDS = 60.0
DEMO_SECONDS = 10.0


def pack(
    context: Context,
    inputs: Annotated[list[str] | None, Argument(metavar="INPUT", help=INPUTS, show_default=False)] = None,
    box: Annotated[
        str | None, Option(metavar="WxD[xH]", help="A box; without H it is open at the top.")
    ] = None,
    cylinder: Annotated[
        str | None, Option(metavar="D[xH]", help="A cylinder, open or closed likewise.")
    ] = None,
    container: Annotated[str | None, Option(metavar="MESH", help="The inside of a closed mesh.")] = None,
    goal: Annotated[
        GoalName | None,
        Option(
            help="height: all parts, as low as possible. fill: the most volume that fits. bins: the fewest "
            "containers. box: the smallest box around all parts.  [default: height]"
        ),
    ] = None,
    clearance: Annotated[
        str | None, Option(metavar="C", help="Least distance between parts.  [default: 0]")
    ] = None,
    wall_clearance: Annotated[
        str | None, Option(metavar="W", help="Least distance from floor, walls and lid.  [default: 0]")
    ] = None,
    rotation: Annotated[
        RotationName | None, Option(help="How parts may turn; z is about the vertical only.  [default: free]")
    ] = None,
    removable: Annotated[
        bool | None,
        Option("--removable", help="The parts can be taken out one by one, by straight moves."),
    ] = None,
    stable: Annotated[
        bool | None,
        Option("--stable", help="Each part can be lowered into place and rests there, in build order."),
    ] = None,
    friction: Annotated[
        float | None, Option(metavar="MU", help="The coefficient of friction for --stable.  [default: 0.5]")
    ] = None,
    units: Units = None,
    search: Annotated[
        SearchName, Option(help="What proposes poses; random is the baseline.")
    ] = DEFAULT_SEARCH,
    time: Time = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Search on the workers of this Dask scheduler.")
    ] = None,
    resume: Annotated[
        Path | None, Option(metavar="DIR", help="Go on from a result, never ending worse.")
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
        from cli.run import Run, Search, with_kernels
        from scenes.exports import MERGED_STL
        from scenes.inputs.reading import assemble, job_options
        from scenes.results.folder import ResultFolder
        from scenes.results.loading import result_file
        from scenes.results.ownership import owned_files
        from scenes.results.resuming import resume_from

        how = Search.checked(time, iterations, seed, workers, search, PACK_SECONDS, scheduler)
        options = job_options(
            box=box,
            cylinder=cylinder,
            container=container,
            goal=goal,
            clearance=clearance,
            wall_clearance=wall_clearance,
            rotation=rotation,
            units=units,
            removable=removable,
            stable=stable,
            friction=friction,
        )
        resumed = result_file(resume).parent if resume else None
        stl = stl or (resumed is not None and MERGED_STL.name in owned_files(resumed))
        with ResultFolder(out or resumed or _new_folder(), stl=stl) as folder:
            invocation = with_kernels(context.obj) if resume else context.obj  # checking a result needs them
            earlier = resume_from(resume, inputs or (), options) if resume else None
            scene = earlier.scene if earlier else assemble(inputs or (), options)
            raise Exit(Run(invocation, interruption, scene, how, folder, earlier, watch).finish())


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
    """Pack generated stones, brackets, rings and hooks. Needs no input."""
    with Interruption() as interruption:
        from cli.run import Run, Search
        from scenes.generated import demo_scene
        from scenes.results.folder import ResultFolder

        how = Search.checked(time, iterations, seed, workers, DEFAULT_SEARCH, default_time=DEMO_SECONDS)
        with ResultFolder(out, stl=stl) as folder:
            raise Exit(Run(context.obj, interruption, demo_scene(), how, folder, watch=watch).finish())


def _new_folder() -> Path:
    """A run that names no folder never replaces a result."""
    folders = (Path("out", f"pack-{number}") for number in itertools.count(1))
    return next(folder for folder in folders if not os.path.lexists(folder))
