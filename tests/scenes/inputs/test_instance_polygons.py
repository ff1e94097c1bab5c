import json

import pytest
import trimesh

from scenes import read_scene


def test_only_an_instance_keeps_the_folds_that_plain_loaders_make(tmp_path):
    outline = [(4, 0), (4, 1), (1, 1), (1, 4), (0, 4), (0, 0)]
    lines = [f"v {x} {y} {z}" for z in (0, 1) for x, y in outline] + ["f 1 6 5 4 3 2", "f 7 8 9 10 11 12"]
    lines += [f"f {k + 1} {(k + 1) % 6 + 1} {(k + 1) % 6 + 7} {k + 7}" for k in range(6)]
    (tmp_path / "ell.obj").write_text("\n".join(lines))
    instance = {"container": {"size-x": 9, "size-y": 9}, "item-types": [{"path": "ell.obj", "demand": 1}]}
    (tmp_path / "job.json").write_text(json.dumps(instance))
    folded, true = (
        read_scene(tmp_path / name, box="9x9").problem.parts[0] for name in ("job.json", "ell.obj")
    )
    assert (folded.volume, true.volume, true.mesh.areas.sum()) == pytest.approx((7, 7, 30))
    assert folded.mesh.areas.sum() == pytest.approx(trimesh.load_mesh(tmp_path / "ell.obj").area)
    assert folded.mesh.areas.sum() > 30
