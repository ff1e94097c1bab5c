"""`psspack bench`: the options of each benchmark. What a command needs is imported when it runs."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer

app = typer.Typer(help="Run the benchmarks.", no_args_is_help=True, rich_markup_mode=None)

PaperTable = StrEnum("PaperTable", {number: number for number in ("3.1", *map(str, range(3, 11)))})  # type: ignore[misc]


class Suite(StrEnum):
    SHIFTED = "shifted"
    CEC10 = "cec10"
    CEC30 = "cec30"
    SPEED = "speed"


Seed = Annotated[int, typer.Option(min=0, metavar="N", help="The seed of the random numbers.")]
Out = Annotated[
    Path,
    typer.Option(
        metavar="DIR", help="The folder for CSV files and figures; those of the same name are replaced."
    ),
]
DEFAULT_OUT = Path("out/bench")


@app.command()
def paper(
    table: Annotated[
        list[PaperTable] | None,
        typer.Option(help="A table of the paper, or its section 3.1; repeat it for several. Default: all."),
    ] = None,
    method: Annotated[
        Literal["pss", "lbest", "levy", "hybrid"], typer.Option(help="pss is the paper's Algorithm 1.")
    ] = "pss",
    runs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Runs of each experiment. Default: the table's own."),
    ] = None,
    seed: Seed = 1,
    out: Out = DEFAULT_OUT,
) -> None:
    """Rerun the experiments of the PSS paper, beside its published figures."""
    from cli.bench_paper import run

    run(list(dict.fromkeys(map(str, table or PaperTable))), method, runs, seed, out)


@app.command()
def optimiser(
    suite: Annotated[
        list[Suite] | None, typer.Option(help="What to measure; repeat it for several. Default: all.")
    ] = None,
    runs: Annotated[
        int, typer.Option(min=1, metavar="N", help="Runs of each optimiser on each function.")
    ] = 9,
    evaluations: Annotated[
        int, typer.Option(min=30, metavar="N", help="Of each run, rounded down to whole populations of 30.")
    ] = 15_000,
    seed: Seed = 1,
    out: Out = DEFAULT_OUT,
) -> None:
    """Compare our methods with pycma and SciPy's differential evolution."""
    from cli.bench_optimiser import run

    run(list(dict.fromkeys(map(str, suite or Suite))), runs, evaluations, seed, out)
