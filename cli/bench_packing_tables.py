"""The tables of `psspack bench packing`."""

from collections.abc import Callable, Iterator, Sequence
from statistics import median

from cli.bench_console import show_table
from scenes.benchmark.comparison import BASELINES, Estimate, Groups, differences
from scenes.benchmark.rival import RIVAL


def show_tables(title: str, groups: Groups, searches: Sequence[str]) -> None:
    """Print a set of tables for each measure, such as height or bins."""
    by_measure: dict[str, Groups] = {}
    for instance, of_instance in groups.items():
        by_measure.setdefault(next(iter(of_instance.values()))[0].measure, {})[instance] = of_instance
    for measure, measured in by_measure.items():
        _show_measure(title, measure, measured, searches)


def _show_measure(title: str, measure: str, groups: Groups, searches: Sequence[str]) -> None:
    header = [
        "instance",
        "search",
        "runs",
        f"median {measure}",
        "best",
        "mean",
        "standard error",
        "median density",
    ]
    best, side = (max, "above") if measure == "count" else (min, "below")
    show_table(title, [header, *_scores(groups, best)], names=2)
    if rows := list(_gaps(groups, searches)):
        show_table(
            f"Gap of the median {measure} to the references; {side} zero, ours is better",
            [["instance", "reference", measure, *searches], *rows],
            names=2,
        )
    for baseline in BASELINES:
        if rows := list(_pairs(groups, searches, baseline)):
            other = "the other install" if baseline == RIVAL else baseline
            show_table(
                f"{measure.capitalize()} against {other}, paired by seed; {side} zero, the search is better",
                [
                    ["instance", "search", "pairs", "difference", "standard error", "in standard errors"],
                    *rows,
                ],
                names=2,
            )


def _scores(groups: Groups, best: Callable[[list[float]], float]) -> Iterator[list[str]]:
    for instance, of_instance in groups.items():
        for search, runs in of_instance.items():
            scores = [run.score for run in runs]
            estimate, style = Estimate.of(scores), "g" if runs[0].measure == "count" else "#.5g"
            yield [
                instance.name,
                search,
                str(len(runs)),
                *(
                    format(score, style).rstrip(".")
                    for score in (median(scores), best(scores), estimate.mean)
                ),
                _figure(estimate.error, ".2g"),
                f"{median(run.density for run in runs):.1%}",
            ]


def _gaps(groups: Groups, searches: Sequence[str]) -> Iterator[list[str]]:
    for instance, of_instance in groups.items():
        gaps = {
            search: instance.gaps(median(run.score for run in runs)) for search, runs in of_instance.items()
        }
        for name, score in instance.references.items():
            cells = (_figure(gaps.get(search, {}).get(name), "+.1%") for search in searches)
            yield [instance.name, name, f"{score:g}", *cells]


def _pairs(groups: Groups, searches: Sequence[str], baseline: str) -> Iterator[list[str]]:
    searches = [search for search in searches if search != RIVAL]
    samples = [
        (instance.name, search, differences(of_instance, search, baseline))
        for instance, of_instance in groups.items()
        for search in searches
    ]
    if len(groups) > 1:
        samples += [
            (
                "all instances",
                search,
                [share for each in groups.values() for share in differences(each, search, baseline)],
            )
            for search in searches
        ]
    for name, search, shares in samples:
        if shares:
            estimate = Estimate.of(shares)
            yield [
                name,
                search,
                str(len(shares)),
                f"{estimate.mean:+.2%}",
                _figure(estimate.error, ".2%"),
                _figure(estimate.in_errors, "+.1f"),
            ]


def _figure(value: float | None, style: str) -> str:
    return "" if value is None else format(value, style)
