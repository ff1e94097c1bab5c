"""`psspack view` and `--watch`, with the real window on a virtual screen."""

import ctypes.util
import importlib.util
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageGrab

from packing.errors import install_command
from scenes import load_result

ROOT = Path(__file__).resolve().parents[2]
PANEL = 320  # pixels
PACK = "pack slab.stl cube.stl:4 --rotation none --out result"


@pytest.fixture
def open3d(missing):
    if importlib.util.find_spec("open3d") is None:
        missing("Open3D is not installed")
    libraries = map(ctypes.util.find_library, ("EGL", "GL", "usb-1.0", "vulkan"))
    if sys.platform == "linux" and not (all(libraries) and any(Path("/usr/share/vulkan").glob("icd.d/*"))):
        missing("the system packages that Open3D needs are not installed")


@pytest.fixture
def result(psspack):
    assert psspack(f"{PACK} --box 6x6 --iterations 0").code == 0


@pytest.fixture
def screen(open3d, missing, monkeypatch):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        missing("Xvfb and xdotool are not installed")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1200x800x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
        yield
        server.terminate()


@contextmanager
def running(line):
    command, environment = (
        [sys.executable, "-m", "cli", *line.split()],
        os.environ | {"PYTHONPATH": str(ROOT)},
    )
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def xdotool(line):
    return subprocess.run(["xdotool", *line.split()], capture_output=True, text=True, check=False).stdout


def click(x, y):
    xdotool(f"mousemove {x} {y} sleep 0.3 mousedown 1 sleep 0.3 mouseup 1 sleep 0.3")


def colours(image):
    """Where the picture has the first part's blue, the second's orange, and the magenta of a picked part."""
    red, green, blue = np.moveaxis(np.asarray(image.convert("RGB"), dtype=int), 2, 0)
    return {
        "blue": (blue > red + 40) & (green > red),
        "orange": (red > blue + 40) & (green > blue),
        "picked": (red > green + 40) & (blue > green + 30),
    }


def drawn():
    return colours(ImageGrab.grab((PANEL, 0, 1200, 800), xdisplay=os.environ["DISPLAY"]))


def eventually(condition, then=lambda: None):
    """`then` is repeated meanwhile, since a busy window can miss a click."""
    deadline = time.monotonic() + 90
    while not condition():
        if time.monotonic() >= deadline:
            ImageGrab.grab(xdisplay=os.environ["DISPLAY"]).save("screen.png")
            pytest.fail(f"the window never did as expected; see {Path('screen.png').resolve()}")
        then()
        time.sleep(0.4)


def is_whole():
    pixels = drawn()
    return min(pixels["blue"].sum(), pixels["orange"].sum()) > 2000


def test_the_window_draws_the_layout_and_follows_its_controls(screen, result):
    with running("view result") as process:
        eventually(lambda: process.poll() is not None or is_whole())
        assert process.poll() is None, process.stderr.read()
        whole = drawn()
        y, x = np.argwhere(whole["orange"])[whole["orange"].sum() // 3]
        eventually(lambda: drawn()["picked"][y, x], lambda: click(PANEL + x + 2, y + 2))
        assert drawn()["blue"].sum() == pytest.approx(whole["blue"].sum(), rel=0.02)
        eventually(lambda: not any(c.any() for c in drawn().values()), lambda: click(20, 46))  # no steps
        eventually(lambda: drawn()["picked"][y, x], lambda: click(300, 46))  # all steps
        before = drawn()["blue"]
        eventually(lambda: (drawn()["blue"] != before).sum() > 5000, lambda: click(200, 201))  # exploded
        exploded = drawn()["blue"].sum()
        eventually(  # a section across x
            lambda: 0 < drawn()["blue"].sum() < 0.8 * exploded, lambda: (click(160, 110), click(80, 161))
        )
        process.terminate()
        eventually(lambda: not xdotool("search --name psspack"))


def test_a_watched_run_shows_its_layout_and_outlives_its_window(screen, result):
    shutil.rmtree("result")
    with running(f"{PACK} --box 5.5x5.5 --time 300 --workers 1 --watch") as process:
        eventually(is_whole)
        os.kill(int(xdotool("search --name psspack getwindowpid")), signal.SIGKILL)
        assert any("the search continues without its window" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert len(load_result("result").layout.placements) == 5


@pytest.mark.parametrize("off_screen", [True, False], ids=["as on Linux", "as on Windows and macOS"])
def test_an_image_is_framed_on_white(open3d, result, psspack, monkeypatch, request, off_screen):
    monkeypatch.setattr("scenes.view.process.RENDERS_OFF_SCREEN", off_screen)
    monkeypatch.delenv("DISPLAY", raising=False)
    if not off_screen:
        request.getfixturevalue("screen")
    assert psspack("view result --image picture.png").code == 0
    with Image.open("picture.png") as image:
        pixels, is_ink = colours(image), np.asarray(image).min(axis=2) < 255
    assert min(pixels["blue"].mean(), pixels["orange"].mean()) > 0.01
    assert not is_ink[[0, -1]].any()
    assert not is_ink[:, [0, -1]].any()
    assert min(is_ink.any(axis=0).mean(), is_ink.any(axis=1).mean()) > 0.75


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("view result", "--image F.png"),
        (f"{PACK} --box 6x6 --watch", "no display"),
        ("view result --image picture.svg", "end it in .png"),
        ("view result --image nowhere/picture.png", "nowhere/picture.png cannot be written"),
    ],
)
def test_what_cannot_be_shown_is_refused_with_a_cure(open3d, result, psspack, monkeypatch, line, cure):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    run = psspack(line)
    assert (run.code, cure in run.err) == (2, True)


def test_without_open3d_the_message_says_what_to_install(result, psspack, monkeypatch):
    monkeypatch.setitem(sys.modules, "open3d", None)
    run = psspack("view result")
    assert (run.code, install_command("open3d") in run.err) == (2, True)


def test_a_missing_system_library_is_named_with_its_package(open3d, result, psspack, monkeypatch, tmp_path):
    error = "libusb-1.0.so.0: cannot open shared object file: No such file or directory"
    (tmp_path / "open3d.py").write_text(f"raise ImportError({error!r})")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    run = psspack("view result --image picture.png")
    assert (run.code, "apt install libusb-1.0-0" in run.err) == (2, True)


@pytest.mark.skipif(sys.platform != "linux", reason="Open3D draws with Vulkan or EGL on Linux")
def test_a_missing_driver_is_a_message_and_not_an_abort(open3d, result, psspack, monkeypatch, tmp_path):
    monkeypatch.delenv("DISPLAY", raising=False)
    for drivers in ("VK_ICD_FILENAMES", "__EGL_VENDOR_LIBRARY_FILENAMES"):
        monkeypatch.setenv(drivers, str(tmp_path / "none.json"))
    run = psspack("view result --image picture.png")
    assert (run.code, "mesa-vulkan-drivers" in run.err) == (2, True)
    assert not list(tmp_path.glob("*picture*"))
