"""`psspack verify`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from cli.exits import ExitCode


def verify(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder.", show_default=False)],
) -> None:
    """Check a result again, from its own files alone.

    Checks overlap, walls, clearances, keep-out zones, rotation limits, slices, fixed parts, counts, the
    parts' moves, stability, and the figures stated in result.json. The exit code is 1 if there is a fault.
    """
    from cli.summary import summary
    from cli.terminal import say
    from packing.toolkit import compile_kernels
    from scenes.results.audit import audit_result
    from scenes.results.loading import result_file
    from scenes.words import counted

    path = result_file(folder)
    compile_kernels()  # This also repairs a damaged cache.
    audit = audit_result(path)
    for fault in audit.faults:
        say(f"Fault     {fault}")
    if audit.faults:
        say(f"{folder} is not valid: {counted(len(audit.faults), 'fault')}")
        raise Exit(ExitCode.FAILED)
    units = audit.result.scene.units
    for line in summary(audit.result.layout, units, audit.result.scene):
        say(line)
    if (gap := audit.least_gap()) is not None:
        say(f"Least gap {gap:.4g} {units} between parts")
    say(f"{folder} is valid")
