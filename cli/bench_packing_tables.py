"""The tables of `psspack bench packing`."""

from collections.abc import Iterator, Sequence
from statistics import median

from cli.bench_console import show_table
from scenes.benchmark.comparison import BASELINE, Estimate, Groups, differences


def show_tables(title: str, groups: Groups, searches: Sequence[str]) -> None:
    header = [
        "instance",
        "search",
        "runs",
        "median height",
        "best",
        "mean",
        "standard error",
        "median density",
    ]
    show_table(title, [header, *_heights(groups)], names=2)
    if rows := list(_gaps(groups, searches)):
        show_table(
            "Gap of the median height to reference.csv; below zero, ours is lower",
            [["instance", "reference", "height", *searches], *rows],
            names=2,
        )
    if rows := list(_pairs(groups, searches)):
        show_table(
            f"Height against {BASELINE}, paired by seed; below zero, the search packs lower",
            [["instance", "search", "pairs", "difference", "standard error", "in standard errors"], *rows],
            names=2,
        )


def _heights(groups: Groups) -> Iterator[list[str]]:
    for instance, of_instance in groups.items():
        for search, runs in of_instance.items():
            heights = [run.height for run in runs]
            estimate = Estimate.of(heights)
            yield [
                instance.name,
                search,
                str(len(runs)),
                *(f"{height:#.5g}".rstrip(".") for height in (median(heights), min(heights), estimate.mean)),
                _figure(estimate.error, ".2g"),
                f"{median(run.density for run in runs):.1%}",
            ]


def _gaps(groups: Groups, searches: Sequence[str]) -> Iterator[list[str]]:
    for instance, of_instance in groups.items():
        gaps = {
            search: instance.gaps(median(run.height for run in runs)) for search, runs in of_instance.items()
        }
        for name, height in instance.references.items():
            cells = (_figure(gaps.get(search, {}).get(name), "+.1%") for search in searches)
            yield [instance.name, name, f"{height:g}", *cells]


def _pairs(groups: Groups, searches: Sequence[str]) -> Iterator[list[str]]:
    samples = [
        (instance.name, search, differences(of_instance, search))
        for instance, of_instance in groups.items()
        for search in searches
    ]
    if len(groups) > 1:
        samples += [
            (
                "all instances",
                search,
                [share for each in groups.values() for share in differences(each, search)],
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
