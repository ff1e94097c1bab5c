"""The API of a real server, with its workers."""

import io
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import trimesh

import psspack
from cli.main import main

ORDERS = {"orders.csv": b"file,count,customer\nbracket.stl,3,Acme\nring.stl,2,Bolt\n"}
QUICK = {"box": "100x100x100", "iterations": 0, "workers": 1}
ENDLESS = QUICK | {"iterations": 10**9}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it finds the workers in /proc")


def workers_of(server):
    """Return the process id of each of the server's workers, by the name of its lane."""
    lists = Path(f"/proc/{server.process.pid}/task").glob("*/children")
    children = [child for each in lists for child in each.read_text().split()]
    return {Path(f"/proc/{child}/cmdline").read_text().split("\0")[-2]: int(child) for child in children}


def is_running(process_id):
    try:
        return Path(f"/proc/{process_id}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def valid_layout(server, job_id):
    layout = psspack.load_result(server.jobs / job_id / "result").layout
    assert psspack.verify(layout).faults == ()
    return layout


@pytest.fixture(scope="module")
def packed(server, meshes):
    answer = server.submit(meshes | ORDERS, **QUICK)
    assert answer.status_code == 201
    return server.finished(answer.json()["id"])


def test_a_submitted_job_becomes_an_ordinary_result(server, packed):
    assert (packed["name"], packed["state"], packed["error"]) == ("orders", "done", None)
    assert packed["id"] in [job["id"] for job in server.api.get("/jobs").json()]
    result = server.api.get(f"/jobs/{packed['id']}/files/result.json").json()
    assert packed["figures"]["height"] == result["height"] == valid_layout(server, packed["id"]).height
    assert packed["figures"]["parts"] == 5
    archive = zipfile.ZipFile(io.BytesIO(server.api.get(f"/jobs/{packed['id']}/archive").content))
    assert archive.read("packed.3mf") == server.api.get(f"/jobs/{packed['id']}/files/packed.3mf").content


def test_a_folder_of_stones_names_its_wall_whose_joints_and_opening_are_shown(server):
    brick = trimesh.creation.box((200, 100, 60)).export(file_type="stl")
    window = {"name": "window", "box": [100, 120, 60], "position": [200, 0, 200]}
    wall = {"box": "500x120x400", "freestanding": True, "joint": 10, "keep_out": [window]}
    answer = server.submit({f"quarry/{name}.stl": brick for name in "abcd"}, **QUICK | wall)
    job = server.finished(answer.json()["id"])
    joints, opening = server.api.get(f"/jobs/{job['id']}/layout").json()["masonry"]
    assert job["name"] == "quarry"
    assert joints.startswith("joints: median 1")
    assert opening.startswith("window: not bridged")


def test_copies_share_their_geometry(server, packed):
    layout = server.api.get(f"/jobs/{packed['id']}/layout").json()
    assert (len(layout["placements"]), len({part["shape"] for part in layout["parts"]})) == (5, 2)


@pytest.mark.parametrize(
    ("files", "options"),
    [
        ({"empty.stl": b""}, {"box": "99x99"}),
        ({"notes.txt": b"hello"}, {"box": "99x99"}),
        ({"orders.csv": b"file,count\nring.stl,many\n"}, {"box": "99x99"}),
        ({}, {}),
        ({}, {"box": "99"}),
        ({}, {"printer": "fuse-9"}),
    ],
)
def test_bad_input_gets_the_commands_message_and_leaves_no_job(
    server, meshes, files, options, tmp_path, monkeypatch, capsys
):
    files = files | ({"ring.stl": meshes["ring.stl"]} if "orders.csv" in files or not files else {})
    monkeypatch.chdir(tmp_path)
    for name, data in files.items():
        Path(name).write_bytes(data)
    main(["pack", next(iter(files)), *(f"--{name}={value}" for name, value in options.items())])
    before = sorted(server.jobs.iterdir())
    answer = server.submit(files, **options)
    assert answer.status_code == 422
    assert f"{answer.json()['detail']}\n" in capsys.readouterr().err
    assert sorted(server.jobs.iterdir()) == before


def test_edits_apply_only_to_the_layout_that_was_seen_and_can_be_undone(server, packed, meshes):
    path = f"/jobs/{packed['id']}"

    def edit(**body):
        body = {"revision": server.status(packed["id"])["revision"]} | body
        return server.api.post(f"{path}/edits", json=body)

    def rows():
        return [
            (row["name"], row["cells"]["count"]) for row in server.api.get(f"{path}/setup").json()["rows"]
        ]

    assert edit(action="remove", placements=[0]).json()["figures"]["parts"] == 4
    assert edit(action="remove", placements=[0], revision=packed["revision"]).status_code == 409
    outside = [[1, 0, 0, 500], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    refused = edit(action="move", placements=[1], matrix=outside)
    assert (refused.status_code, refused.json()["findings"][0]["placements"]) == (422, [1])
    assert edit(action="lock", placements=[99]).status_code == 422
    late = {"files": ("late.csv", b"file,count,customer\nring.stl,1,Late\n")}
    revision = {"revision": server.status(packed["id"])["revision"]}
    assert server.api.post(f"{path}/late-orders", files=late, data=revision).json()["figures"]["parts"] == 5
    assert rows() == [("bracket", 3), ("ring", 2), ("ring", 1)]
    revision = {"revision": server.status(packed["id"])["revision"], "part": "bracket (Acme)"}
    server.api.post(f"{path}/replacements", files={"file": ("v2.stl", meshes["ring.stl"])}, data=revision)
    assert len({part["shape"] for part in server.api.get(f"{path}/layout").json()["parts"]}) == 1
    assert [edit(action="undo").json()["figures"]["parts"] for _ in range(3)] == [5, 4, 5]
    assert rows() == [("bracket", 3), ("ring", 2)]
    assert valid_layout(server, packed["id"]).height == packed["figures"]["height"]


@on_linux
def test_a_crash_costs_one_job_and_a_stop_keeps_the_best_layout(server, meshes, until):
    first, second, third = (server.submit(meshes | ORDERS, **ENDLESS).json()["id"] for _ in range(3))
    until(lambda: server.status(first)["figures"])
    assert [server.status(each)["state"] for each in (first, second)] == ["running", "queued"]
    assert server.api.patch(f"/jobs/{first}/setup", json={}).status_code == 409
    assert server.api.delete(f"/jobs/{third}").status_code == 204
    os.kill(workers_of(server)["searching"], signal.SIGKILL)
    crashed = server.finished(first)
    assert (crashed["state"], "ended unexpectedly" in crashed["error"]) == ("failed", True)
    until(lambda: server.status(second)["figures"])
    server.api.post(f"/jobs/{second}/stop")
    assert server.finished(second)["state"] == "stopped"
    assert [len(valid_layout(server, each).placements) for each in (first, second)] == [5, 5]
    assert server.api.get(f"/jobs/{second}/files/packed.3mf").status_code == 200
    assert (server.api.get(f"/jobs/{third}").status_code, (server.jobs / third).exists()) == (404, False)


@on_linux
def test_killing_the_server_keeps_the_layout_and_the_queue_and_leaves_no_search(
    start_server, meshes, until, tmp_path, capsys
):
    with start_server(tmp_path) as killed:
        running, waiting = (killed.submit(meshes | ORDERS, **each).json()["id"] for each in (ENDLESS, QUICK))
        height = until(lambda: killed.status(running)["figures"])["height"]
        assert main(["serve", "--port", "0", "--no-browser", "--jobs", str(tmp_path)]) == 2
        assert "another server" in capsys.readouterr().err
        workers = workers_of(killed).values()
        killed.process.kill()
        until(lambda: not any(map(is_running, workers)))
    with start_server(tmp_path) as server:
        assert [server.finished(each)["state"] for each in (running, waiting)] == ["stopped", "done"]
        assert server.status(running)["figures"]["height"] == valid_layout(server, running).height <= height


def test_the_request_in_the_manual_is_accepted(server, missing):
    if not shutil.which("curl"):
        missing("curl is not installed")
    root = Path(__file__).resolve().parents[2]
    (line,) = re.findall(r"^curl .*", (root / "docs/app.md").read_text(encoding="utf-8"), re.MULTILINE)
    *command, address = shlex.split(line)
    assert address == "http://127.0.0.1:8765/api/jobs"
    job = json.loads(
        subprocess.check_output([*command, "--noproxy", "*", f"{server.address}api/jobs"], cwd=root)
    )
    assert job["state"] in ("queued", "running")
    assert server.api.delete(f"/jobs/{job['id']}").is_success
