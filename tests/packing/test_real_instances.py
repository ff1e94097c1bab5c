import json
import subprocess
import sys

import pytest

from scenes import read_scene, save_result


@pytest.mark.parametrize(
    ("instance", "options", "count", "density"),
    [
        ("stones48", {}, 48, 0.48),
        ("parts88", {}, 88, 0.18),
        ("stoyan2004-3", {"clearance": 0.5, "wall_clearance": 0.25}, 30, 0.2),
        ("merged3", {"rotation": "right-angles"}, 45, 0.3),
    ],
)
def test_the_independent_checker_passes_real_instances(shared, tmp_path, instance, options, count, density):
    scene = read_scene(shared / "data" / "packing" / f"{instance}.json", **options)
    save_result(scene.pack(iterations=1, workers=2), tmp_path / "out", scene)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items() if "clearance" in name]
    result = tmp_path / "out" / "result.json"
    checker = [sys.executable, shared / "tools" / "check_result.py", result, *flags]
    report = subprocess.run(checker, capture_output=True, text=True, check=False)
    assert report.stdout.startswith(f"0 faults, {count} parts"), report.stdout + report.stderr
    assert json.loads(result.read_text())["density"] > density
