"""Writes report.html, a single file that opens in a browser without a network."""

import base64
import hashlib
from functools import cache
from importlib import metadata, resources
from pathlib import Path
from typing import Any

from packing import verify
from packing.model import MOST_COPIES, Problem
from packing.toolkit import Verdict
from scenes.names import printable
from scenes.report.drawing import chart_data, view_data
from scenes.report.loading import loading_sheets
from scenes.report.site import site_sheets
from scenes.report.tables import build_rows, customer_rows, load_rows, part_rows, step_rows
from scenes.results.encoding import version
from scenes.results.result import Result
from scenes.view.figures import container_title, key_figures
from scenes.words import checks, stance

USUAL_DENSITY = 0.5  # Used to estimate how many copies a closed container will hold.
MOST_MEASURED = 2000  # With more parts than this, the least gap is too slow to measure.
GOALS = {
    "height": "as low as possible",
    "fill": "as full as possible",
    "bins": "in as few bins as possible",
    "box": "in the smallest box",
}
CHOSEN = "the cheapest set of containers found"
ROTATIONS = {
    "free": "parts turn freely",
    "right-angles": "parts turn by right angles",
    "z": "parts stay upright",
    "flat": "parts stay upright or upside down",
    "none": "parts do not turn",
}


@cache
def template(name: str) -> Any:
    """Return a Jinja template from the folder `page`. It escapes every value that is put into it."""
    import jinja2

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("scenes.report", "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return pages.get_template(name)


def encode_report(result: Result) -> bytes:
    """Return the bytes of report.html. The layout is verified unless the result says that it has been."""
    layout, units, scripts = result.layout, result.scene.units, _scripts()
    verdict = Verdict((), layout) if result.is_verified else verify(layout)
    has_gaps = len(layout.placements) <= MOST_MEASURED and not layout.problem.needs_stacking
    page = template("report.html").render(
        version=version(),
        units=units,
        problem=layout.problem,
        container=container_title(layout, units),
        goal=CHOSEN if layout.problem.containers else GOALS.get(layout.problem.goal, layout.problem.goal),
        rotation=_rotation_words(layout.problem),
        in_powder=any(result.scene.settings[name] for name in ("printer", "max_slice", "max_density")),
        has_rates=bool(result.scene.rates),
        figures=key_figures(layout, units),
        faults=[printable(fault) for fault in verdict.faults],
        least_gap=verdict.least_gap if has_gaps else None,
        checks=checks(layout, units),
        stance=stance(layout),
        comes_apart=layout.comes_apart,
        patterns=[pattern._replace(part=printable(pattern.part)) for pattern in layout.record.patterns],
        step_count=len(layout.placements),
        bins=len(layout.containers),
        builds=build_rows(result),
        loads=load_rows(result),
        loading=loading_sheets(result),
        customers=customer_rows(result),
        parts=part_rows(result),
        steps=step_rows(result),
        site=site_sheets(result),
        command=printable(result.command or ""),
        data={"units": units, "view": view_data(layout, units), "charts": chart_data(layout)},
        scripts=scripts,
    )
    return str(page).encode()


def simplifying_seconds(problem: Problem) -> float:
    """Estimate the time needed to simplify the distinct meshes for the 3D view."""
    return 2e-6 * sum(len(mesh.faces) for mesh in {part.mesh for part in problem.parts})


def report_seconds(problem: Problem) -> float:
    """Estimate the time that `encode_report` needs to verify, slice and list every copy."""
    counts = {part: MOST_COPIES if part.count == "max" else part.count for part in problem.parts}
    per_face = 2e-6 if sum(counts.values()) <= MOST_MEASURED else 4e-7
    seconds = sum(count * (1e-3 + per_face * len(part.mesh.faces)) for part, count in counts.items())
    seconds *= 4 if problem.stable else 1  # Contacts and forces are checked, and each step is drawn.
    seconds *= (
        min(3 + sum(counts.values()) / 50, 20) if problem.freestanding else 1
    )  # The tilt limit is slow.
    if problem.container is None or problem.goal == "bins":
        return seconds
    volume = sum(count * part.volume for part, count in counts.items())
    return seconds * min(1.0, USUAL_DENSITY * problem.container.volume / volume)


def _rotation_words(problem: Problem) -> str:
    limits = {problem.rotation_of(part) for part in problem.parts}
    return ROTATIONS[limits.pop()] if len(limits) == 1 else "rotation limits differ by part"


@cache
def _scripts() -> dict[str, str]:
    """Return the page's scripts, keyed by digest. Its security policy allows only these to run."""
    plotly = Path(str(metadata.distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))
    page = resources.files(__name__) / "page"
    texts = [file.read_text(encoding="utf-8") for file in (page / "view.js", plotly, page / "charts.js")]
    return {base64.b64encode(hashlib.sha256(text.encode()).digest()).decode(): text for text in texts}
