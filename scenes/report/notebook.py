"""Shows a layout in a notebook cell, with its figures and the report's 3D view."""

from html import escape

from packing.model import Layout
from scenes.report import template
from scenes.report.drawing import view_data

HEIGHT = 520  # pixels


def notebook_html(layout: Layout, units: str = "") -> str:
    """Return the cell's HTML. The view is in a sandboxed frame, so it cannot affect the notebook."""
    figures = f"<pre>{escape(repr(layout))}</pre>"
    if not layout.placements:
        return figures
    page = template("notebook.html").render(
        step_count=len(layout.placements),
        bins=len(layout.containers),
        data={"view": view_data(layout, units)},
    )
    frame = f'title="Layout" sandbox="allow-scripts" style="width:100%;height:{HEIGHT}px;border:0"'
    return f'{figures}<iframe {frame} srcdoc="{escape(page)}"></iframe>'
