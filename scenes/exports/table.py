"""Writes placements.csv for spreadsheets and robots, with a row for each placement in build order."""

import csv
import io

from packing.model import DETAILS
from scenes.instructions import centre, euler_angles, rests_on, source_names, way_in
from scenes.names import part_name, printable
from scenes.results.encoding import names_of
from scenes.results.result import Result

TURN = [f"r{row}{column}" for row in "123" for column in "123"]
COLUMNS = ["order", "part", "bin", "units", "x", "y", "z", "rotate_x", "rotate_y", "rotate_z", *TURN]
COLUMNS += ["rests_on", "way_in", "customer", "centre_x", "centre_y", "centre_z", "source"]
COLUMNS += ["order_id" if name == "order" else name for name in DETAILS]  # "order" is the build order.
COLUMNS += ["in_cage"]
FORMULA_SIGNS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def encode_csv(result: Result) -> bytes:
    names, sources = names_of(result.layout), source_names(result.scene)
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(COLUMNS)
    for order, placement in enumerate(result.layout.placements, 1):
        name, turn = names[placement.part], placement.matrix[:3, :3]
        angles = euler_angles(placement)
        pose = [float(number) + 0.0 for number in (*placement.matrix[:3, 3], *angles, *turn.ravel())]
        where = [order, _as_text(name), placement.container + 1, result.scene.units]
        customer = _as_text(part_name(placement.part.customer)) if placement.part.customer else ""
        for_people = [*centre(placement), _as_text(sources.get(placement.part, ""))]
        details = [_detail(placement.part.details.get(key, "")) for key in DETAILS]
        details.append("" if placement.cage is None else str(placement.cage + 1))
        table.writerow(
            [*where, *pose, rests_on(placement), way_in(placement), customer, *for_people, *details]
        )
    return text.getvalue().encode("utf-8-sig")  # Excel needs the byte order mark to recognise UTF-8.


def _detail(value: object) -> str:
    text = " ".join(map(str, value)) if isinstance(value, tuple) else str(value)
    return _as_text(printable(text))


def _as_text(name: str) -> str:
    """Prefix a name with an apostrophe if a spreadsheet would read it as a formula."""
    return f"'{name}" if name.startswith(FORMULA_SIGNS) else name
