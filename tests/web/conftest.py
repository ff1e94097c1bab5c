import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

from scenes.generated import as_stl, bracket, ring

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 600  # Seconds before a wait counts as hung. It allows for compiling the kernels.


@pytest.fixture(scope="session", autouse=True)
def _web_extra(missing):
    try:
        import fastapi_offline  # noqa: F401
    except ImportError:
        missing("the extra web is not installed")


@pytest.fixture(scope="session")
def meshes():
    return {"bracket.stl": as_stl("bracket", bracket()), "ring.stl": as_stl("ring", ring())}


def _until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.1)
    return outcome


@pytest.fixture(scope="session")
def until():
    """Call with a function to wait until it returns something true, and to get that."""
    return _until


class Server:
    """`psspack serve` in a process of its own, on a free loopback port."""

    def __init__(self, jobs):
        import httpx

        self.jobs = jobs
        command = [sys.executable, "-m", "psspack", "serve", "--port", "0", "--no-browser", "--jobs", jobs]
        self.process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().split()[-1]
        self.api = httpx.Client(base_url=f"{self.address}api", timeout=PATIENCE, trust_env=False)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.api.close()
        self.process.terminate()
        self.process.communicate()

    def submit(self, files, **options):
        uploads = [("files", each) for each in files.items()]
        return self.api.post("/jobs", files=uploads, data={"options": json.dumps(options)})

    def status(self, job_id):
        return self.api.get(f"/jobs/{job_id}").json()

    def finished(self, job_id):
        _until(lambda: (job := self.status(job_id))["state"] != "queued" and not job["progress"])
        return self.status(job_id)


@pytest.fixture(scope="session")
def start_server():
    return Server


@pytest.fixture(scope="session")
def server(_web_extra, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("jobs")) as running:
        yield running
