"""Repair of the triangles in a file into a solid.

Nothing is removed from the outer surface and no vertex moves by more than rounding, so a layout of the solid
is also valid for the original triangles. Gaps are closed by adding faces.
"""

from packing.model.repair.bodies import Bodies, face_outward
from packing.model.repair.faces import are_collapsed, drop_duplicates, strays, wind_alike
from packing.model.repair.holes import close_holes
from packing.model.repair.loose import face_away
from packing.model.repair.overlaps import join_overlapping
from packing.model.repair.seams import merge_rounded, stitch
from packing.model.repair.topology import Topology, weld
from packing.model.surface import Flaws, Repaired, Surface, counted, join


def solidify(surface: Surface, notes: list[str]) -> Repaired:
    """Repair a welded surface, adding a sentence to `notes` for each repair and each remaining fault."""
    vertices, faces = surface
    collapsed = are_collapsed(faces)
    if collapsed.all():
        return Repaired.of(surface, Flaws(is_open=True))
    given = Topology(vertices, faces[~collapsed] if collapsed.any() else faces)
    if (merged := merge_rounded(given, faces)) is not None:
        notes.append("Stitched seams that matched only to rounding.")
        return solidify(weld(merged), notes)
    noted = len(notes)
    kept = strays(given, faces[collapsed], notes)
    mesh, turned = wind_alike(drop_duplicates(given, notes))
    if turned:
        notes.append(f"Turned {counted(turned, 'face')} to match the rest.")
    mesh = face_away(close_holes(stitch(mesh, notes), notes), notes)
    solid = join_overlapping(face_outward(Bodies(mesh), notes), notes)
    if len(notes) == noted and (len(mesh.faces) == len(faces) or not given.shells.any()):
        return Repaired.of(
            surface, solid.flaws
        )  # In a single shell, the faces without area at T-junctions add nothing.
    if len(kept) or len(mesh.vertices) > len(vertices):
        return Repaired.of(weld(join([solid, Surface(vertices, kept)])), solid.flaws)
    return solid
