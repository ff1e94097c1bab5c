"""An edit skips the pairs that it has checked, which must never hide a fault."""

import trimesh
from trimesh.transformations import translation_matrix

from packing import Box, Layout, Part, Placement, verify
from packing.model import Problem
from packing.verification import remembering_pairs


def test_a_pair_is_checked_again_if_its_pose_shape_or_clearance_differs():
    small, large = (Part(trimesh.creation.icosphere(1, radius)).mesh for radius in (1, 1.4))

    def kinds(mesh=small, x=3.6, clearance=0.1):
        parts, box = (Part(small), Part(mesh)), Box(9, 9, 9)
        poses = map(translation_matrix, [(2, 2, 2), (x, 3.6, 2)])
        layout = Layout(Problem(parts, box, clearance=clearance), (box,), tuple(map(Placement, parts, poses)))
        return [finding.kind for finding in verify(layout).findings]

    with remembering_pairs():
        for _ in range(2):
            assert (kinds(), kinds(x=2), kinds(large), kinds(clearance=1)) == (
                [],
                ["overlap"],
                ["overlap"],
                ["clearance"],
            )
