"""The report's tables. Each is a list of rows, and each row maps a column's heading to its text."""

from collections import Counter
from dataclasses import dataclass

from packing.model import Part, loads_of
from scenes.builds import builds_of, customers_of, estimate_words, fullest_slices
from scenes.instructions import centre, rests_on, rounded, source_names, way_in
from scenes.names import printable
from scenes.results.encoding import names_of
from scenes.results.result import Result
from scenes.shipping import container_cells, has_loads, load_cells, mass_words
from scenes.view.exhibit import colours_of
from scenes.view.figures import angle_words, size_words
from scenes.words import volume_words

MOST_SLICED = 20  # With more bins than this, their fullest slices are too slow to find.


@dataclass(frozen=True)
class Row:
    colour: str  # The CSS colour of the swatch in the column "Part".
    cells: dict[str, str]


def build_rows(result: Result) -> list[Row]:
    """Return a row for each bin. Stable layouts are not printed, so they have none."""
    layout, rows = result.layout, []
    if layout.problem.needs_stacking or not layout.placements:
        return []
    is_quick = len(layout.containers) <= MOST_SLICED
    slices = fullest_slices(layout) if is_quick else [None] * len(layout.containers)
    for number, (build, fullest) in enumerate(zip(builds_of(layout, result.scene), slices, strict=True), 1):
        cells = {
            "Bin": str(number),
            "Build density": f"{build.density:.1%}",
            f"Height ({result.scene.units})": f"{build.height:.5g}",
            "Parts": f"{build.parts:,}",
        }
        if any(slices):
            cells["Fullest slice"] = f"{fullest or 0:.1%}"
        rows.append(Row("", cells | estimate_words(build.estimates)))
    return rows


def load_rows(result: Result) -> list[Row]:
    """Return a row for each container, if the job has masses or chooses its containers."""
    layout, units = result.layout, result.scene.units
    if not layout.placements or not (has_loads(layout) or container_cells(layout.containers[0], units)):
        return []
    return [
        Row(
            "",
            {
                "Bin": str(number + 1),
                **container_cells(each, units),
                **load_cells(layout, number, load, units),
            },
        )
        for number, (each, load) in enumerate(zip(layout.containers, loads_of(layout), strict=True))
    ]


def customer_rows(result: Result) -> list[Row]:
    return [
        Row(
            "",
            {
                "Customer": customer.name or "No customer",
                "Parts": f"{sum(customer.bins.values()):,}",
                f"Volume ({result.scene.units}\u00b3)": volume_words(customer.volume),
                "Share of the part volume": f"{customer.share:.1%}",
                "Bins": ", ".join(str(index + 1) for index in customer.bins),
                **estimate_words({} if customer.cost is None else {"cost": customer.cost}),
            },
        )
        for customer in customers_of(result.layout, result.scene)
    ]


def part_rows(result: Result) -> list[Row]:
    layout, units, swatches = result.layout, result.scene.units, _swatches(result)
    placed, rows = Counter(placement.part for placement in layout.placements), []
    sources = source_names(result.scene)
    left_out = {unplaced.part: f"{unplaced.count}: {unplaced.reason}" for unplaced in layout.unplaced}
    for part, name in names_of(layout).items():
        if part not in layout.problem.keep_out:
            origin, mass = result.scene.origin_of(part), layout.problem.mass_of(part)
            cells = {
                "Part": name,
                **({"File": sources.get(part, "")} if sources else {}),
                "Placed": str(placed[part]),
                "Left out": left_out.get(part, "0"),
                f"Size ({units})": size_words(part.mesh.bounds[1] - part.mesh.bounds[0]),
                f"Volume ({units}\u00b3)": volume_words(part.volume),
                **({"Mass": mass_words(mass) if mass else "unknown"} if layout.problem.has_masses else {}),
                "Faces": f"{len(part.mesh.faces):,}",
                "Repairs": printable("; ".join(origin.repairs)) or "none",
            }
            rows.append(Row(swatches[part], cells))
    return rows


def step_rows(result: Result) -> list[Row]:
    """Return a row for each placement, in build order."""
    layout, names, swatches, rows = result.layout, names_of(result.layout), _swatches(result), []
    comes_apart, has_cages = layout.comes_apart, bool(layout.cages)
    for index, placement in enumerate(layout.placements):
        cells = {
            "Step": str(index + 1),
            "Part": names[placement.part] + (" (fixed)" if index < len(layout.problem.fixed) else ""),
            "Bin": str(placement.container + 1),
            f"Centre x, y, z ({result.scene.units})": ", ".join(centre(placement)),
            "Rotation about x, y, z (\u00b0)": ", ".join(angle_words(placement)),
        }
        if has_cages:
            cells["In cage"] = "" if placement.cage is None else f"step {placement.cage + 1}"
        if layout.problem.stable:
            cells["Rests on"] = rests_on(placement)
        if comes_apart:
            cells[f"Way in ({result.scene.units})"] = way_in(placement, digits=4)
        origin = rounded(placement.matrix[:3, 3], placement.part)
        cells[f"File's origin ({result.scene.units})"] = ", ".join(origin)
        if len(layout.containers) == 1:
            del cells["Bin"]
        rows.append(Row(swatches[placement.part], cells))
    return rows


def _swatches(result: Result) -> dict[Part, str]:
    """Return each part's colour in CSS notation."""
    colours = colours_of(result.layout)
    return {part: "#" + bytes(round(255 * c) for c in colour).hex() for part, colour in colours.items()}
