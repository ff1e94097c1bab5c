"""`psspack bench`: the options of each benchmark. What a command needs is imported when it runs."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal, get_args

import typer

from cli.job_options import takes_options
from cli.options import DEFAULT_SEARCH, Iterations, SearchName, Workers, time_option
from cli.signals import Interruption
from scenes.options import OPTIONS, Options

app = typer.Typer(help="Run the benchmarks.", no_args_is_help=True, rich_markup_mode=None)

PaperTable = StrEnum("PaperTable", {number: number for number in ("3.1", *map(str, range(3, 11)))})  # type: ignore[misc]
Search = StrEnum("Search", {name: name for name in get_args(SearchName)})  # type: ignore[misc]
MethodName = Literal["pss", "lbest", "levy", "hybrid", "lbest-levy"]
_OTHERS = ("hybrid-no-scouts", "IPOP-CMA-ES", "jSO", "RCMAES", "DE")
Contender = StrEnum("Contender", {name: name for name in (*get_args(MethodName), *_OTHERS)})  # type: ignore[misc]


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
@takes_options(OPTIONS)
def packing(
    context: typer.Context,
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="FOLDER",
            help="A folder of ESICUP instances, scene files or order lists, or the files themselves.",
        ),
    ],
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[INSTANCE]...", help="The instances to pack. Default: all.")
    ] = None,
    *,
    search: Annotated[
        list[Search] | None,
        typer.Option(help="What proposes poses; repeat it to compare several. Default: pss."),
    ] = None,
    runs: Annotated[
        int,
        typer.Option(min=1, metavar="N", help="Runs of each search on each instance, with successive seeds."),
    ] = 3,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The seed of the first run.")] = 1,
    time: Annotated[
        float | None, time_option("The time of each run, counted as pack counts it.", "60")
    ] = None,
    iterations: Iterations = None,
    workers: Workers = None,
    options: Options,
    out: Out = DEFAULT_OUT,
    keep: Annotated[
        bool, typer.Option("--keep", help="Also write each run's result folder in --out.")
    ] = False,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Change a tuning setting; repeat it for several."),
    ] = None,
    against: Annotated[
        str | None,
        typer.Option(metavar="COMMAND", help="Also make each run with this other install of psspack."),
    ] = None,
) -> None:
    """Pack and verify each instance of a folder over several seeds.

    The job's options, such as --box, apply to every instance. Ctrl-C ends the benchmark and
    reports the runs that are finished.
    """
    with Interruption() as interruption:
        from cli.bench_packing import Benchmark
        from packing.toolkit import Settings
        from scenes.benchmark.instances import find_instances
        from scenes.benchmark.rival import RIVAL, Rival
        from scenes.results import result
        from scenes.run import DEFAULT_SECONDS

        searches = list(dict.fromkeys(map(str, search or ()))) or [DEFAULT_SEARCH]
        time = DEFAULT_SECONDS if time is None and iterations is None else time
        budget = result.Search.checked(time, iterations, seed, workers, searches[0])
        instances = find_instances(folder, names or (), options)
        benchmark = Benchmark(
            instances,
            searches if against is None else [*searches, RIVAL],
            range(seed, seed + runs),
            budget,
            options,
            out,
            keep,
            Settings().changed(*changes or ()),
            None if against is None else Rival.of(against, searches[0]),
        )
        raise typer.Exit(benchmark.finish(context.obj, interruption))


@app.command()
def paper(
    table: Annotated[
        list[PaperTable] | None,
        typer.Option(help="A table of the paper, or its section 3.1; repeat it for several. Default: all."),
    ] = None,
    method: Annotated[
        MethodName,
        typer.Option(
            help="pss is the paper's Algorithm 1, and hybrid an evolution strategy with PSS scouts."
        ),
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
        int,
        typer.Option(min=30, metavar="N", help="Evaluations in each run, rounded down to a multiple of 30."),
    ] = 15_000,
    seed: Seed = 1,
    out: Out = DEFAULT_OUT,
) -> None:
    """Compare our methods with pycma and SciPy's differential evolution."""
    from cli.bench_optimiser import run

    run(list(dict.fromkeys(map(str, suite or Suite))), runs, evaluations, seed, out)


@app.command()
def bbob(
    dimension: Annotated[
        list[int] | None,
        typer.Option(
            min=2, metavar="N", help="The number of variables; repeat it for several. Default: 5, 20."
        ),
    ] = None,
    optimiser: Annotated[
        list[Contender] | None,
        typer.Option(
            metavar="NAME", help=f"One of {', '.join(Contender)}; repeat it for several. Default: all."
        ),
    ] = None,
    function: Annotated[
        list[int] | None,
        typer.Option(min=1, max=24, metavar="N", help="A function; repeat it for several. Default: all."),
    ] = None,
    instances: Annotated[
        int, typer.Option(min=1, max=10**6, metavar="N", help="Instances of each function; one run each.")
    ] = 5,
    first_instance: Annotated[
        int, typer.Option(min=1, max=10**5, metavar="N", help="The number of the first instance.")
    ] = 1,
    budget: Annotated[
        int, typer.Option(min=1, metavar="N", help="Evaluations per variable in each run.")
    ] = 2000,
    seed: Seed = 1,
    out: Out = DEFAULT_OUT,
) -> None:
    """Compare our methods with CMA-ES and differential evolution on BBOB.

    The rivals take many minutes, above all IPOP-CMA-ES; --optimiser picks fewer. It also
    writes logs for IOHanalyzer.
    """
    from cli.bench_bbob import run
    from pss.benchmarks import bbob

    functions = sorted(set(function or range(1, 25)))
    numbers = range(first_instance, first_instance + instances)
    suites = [bbob.Suite(n, functions, numbers, budget * n) for n in dict.fromkeys(dimension or (5, 20))]
    run(list(dict.fromkeys(map(str, optimiser or Contender))), suites, seed, out)
