import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from cli import signals
from cli.signals import Interruption
from packing.api import pack_problem

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows has other signals")
PATIENCE = 300  # seconds, for a first run that compiles on a busy machine


@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGTERM", 130), ("SIGKILL", -9)])
def test_a_signal_leaves_a_result_that_resumes(psspack, request, name, code):
    command = [sys.executable, "-m", "psspack", "demo", "--time", "3600", "--out", "result"]
    environment = os.environ | {"PYTHONPATH": str(request.config.rootpath)}
    with subprocess.Popen(command, env=environment, start_new_session=True) as process:
        try:
            deadline = time.monotonic() + PATIENCE
            while (
                not Path("result/result.json").exists()
                and process.poll() is None
                and time.monotonic() < deadline
            ):
                time.sleep(0.05)
            process.send_signal(getattr(signal, name))
            assert process.wait(PATIENCE) == code
        finally:
            process.kill()
    with pytest.raises(ProcessLookupError):  # no worker is left in its group
        os.killpg(process.pid, 0)
    assert Path("result/packed.3mf").exists() == (code == 130)
    assert psspack("pack --resume result --iterations 0").code == 0


def test_a_signal_before_the_search_ends_the_run_at_once(psspack, monkeypatch):
    monkeypatch.setattr("scenes.run.compile_kernels", lambda **kinds: signal.raise_signal(signal.SIGTERM))
    outcome = psspack("pack cube.stl --box 2x2 --out result")
    assert (outcome.code, Path("result").exists()) == (130, False)
    assert "nothing was written" in outcome.err


def test_a_signal_before_the_first_layout_keeps_the_earlier_result(psspack, monkeypatch):
    psspack("pack cube.stl --box 2x2 --iterations 0 --out result")
    before, real = Path("result/result.json").read_bytes(), pack_problem

    def pack(problem, **given):
        signal.raise_signal(signal.SIGINT)
        return real(problem, **given | {"on_best": None})

    monkeypatch.setattr("scenes.scene.pack_problem", pack)
    assert psspack("pack cube.stl:2 --box 2x2 --iterations 0 --out result").code == 130
    assert Path("result/result.json").read_bytes() == before


def test_a_second_signal_stops_waiting_unless_it_echoes_the_first(monkeypatch):
    before = signal.getsignal(signal.SIGINT)
    with Interruption() as interruption:
        interruption.be_patient()
        monkeypatch.setattr(signals, "ECHO", PATIENCE)
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)
        assert interruption.stop.is_set()
        monkeypatch.setattr(signals, "ECHO", -1)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert signal.getsignal(signal.SIGINT) is before
