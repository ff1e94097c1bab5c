"""`psspack inspect`."""

import json
from collections.abc import Iterator
from typing import Annotated, Any

from typer import Argument, Option

from cli.job_options import takes_options
from cli.options import INPUTS
from cli.terminal import say
from scenes.options import READING_OPTIONS, Options

WIDEST_NAME = 40  # In characters. A longer name pushes only its own row to the right.
TERMS = ("priority", "rotation", "clearance")  # A part that has none of its own shows a dash.


@takes_options(READING_OPTIONS)
def inspect(
    inputs: Annotated[list[str], Argument(metavar="INPUT", help=INPUTS, show_default=False)],
    *,
    options: Options,
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of a table.")] = False,
) -> None:
    """Show what was read: parts, sizes, volumes and repairs."""
    from scenes.inputs.reading import describe_parts

    description = describe_parts(inputs, options)
    for line in json.dumps(description, indent=2).splitlines() if as_json else _table(**description):
        say(line)


def _spoken(value: object) -> str:
    return "-" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _table(units: str, parts: list[dict[str, Any]], fixed: list[dict[str, Any]]) -> Iterator[str]:
    from rich.cells import cell_len

    from packing.model import DETAILS
    from scenes.words import counted, dimensions, volume_words

    rows: list[tuple[str, ...]] = [
        ("part", "count", f"size ({units})", f"volume ({units}3)", "faces", *TERMS)
    ]
    for part in (*parts, *fixed):
        count = f"{part['count']} fixed" if part in fixed else str(part["count"])
        rows.append(
            (
                part["name"],
                count,
                dimensions(part["extents"]),
                volume_words(part["volume"]),
                str(part["faces"]),
                *(_spoken(part[term]) for term in TERMS),
            )
        )
    widths = [min(WIDEST_NAME, max(map(cell_len, column))) for column in zip(*rows, strict=True)]
    for (name, *figures), part in zip(rows, [{"repairs": ()}, *parts, *fixed], strict=True):
        cells = (cell.rjust(width) for cell, width in zip(figures, widths[1:], strict=True))
        yield "  ".join([name + " " * (widths[0] - cell_len(name)), *cells])
        if details := [
            f"{key.capitalize()}: {_spoken(part[key])}" for key in ("scale", *DETAILS) if key in part
        ]:
            yield "    " + "; ".join(details)
        yield from (f"    {repair}" for repair in part["repairs"])
    numbered = [part for part in parts if part["count"] != "max"]
    total = counted(sum(part["count"] for part in numbered), "part")
    volume = sum(part["count"] * part["volume"] for part in numbered)
    if numbered:
        rest = ", and as many as fit of the rest" if numbered != parts else ""
        yield f"{total} of {counted(len(numbered), 'shape')}, {volume_words(volume)} {units}3 in all{rest}"
