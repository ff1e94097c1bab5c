"""Starting the viewer's process, and diagnosing its failures.

Open3D prints messages, and aborts the process if a driver is missing, so it never runs in the caller's
process.
"""

import importlib.util
import os
import platform
import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from packing.errors import InputError, install_command
from scenes.view.channel import Sender, Update

INSTEAD = "Or open report.html in the result folder, which needs only a browser"
WITHOUT_DISPLAY = "Or render a picture with `psspack view DIR --image F.png`, or open report.html"
RENDERS_OFF_SCREEN = sys.platform == "linux"  # Elsewhere Open3D 0.19 needs a window, even for a picture.
DRIVERS = "libvulkan1 mesa-vulkan-drivers"
PACKAGES = {  # The Debian package for each library that Open3D links to.
    "libusb-1.0": "libusb-1.0-0",
    "libEGL": "libegl1",
    "libGL": "libgl1",
    "libX11": "libx11-6",
    "libudev": "libudev1",
    "libidn2": "libidn2-0",
    "libgomp": "libgomp1",
}


class Viewer:
    """A viewer process, which shows a window or, with `image`, renders that file."""

    def __init__(self, image: Path | None = None) -> None:
        require_viewer(window=image is None)
        self._is_window = image is None
        how = [] if RENDERS_OFF_SCREEN else ["--in-window"]
        self._output = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "scenes.view", *([str(image), *how] if image else [])],
            stdin=subprocess.PIPE,
            stdout=self._output,
            stderr=subprocess.STDOUT,
            env=_environment(),
            start_new_session=True,  # The caller handles Ctrl-C.
        )
        assert self._process.stdin is not None
        self._pipe, self._sender = self._process.stdin, Sender(self._process.stdin)

    def send(self, update: Update) -> None:
        """Send an update, and wait until the process has taken it or has ended."""
        with suppress(OSError):
            self._sender.send(update)

    @property
    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def wait(self) -> None:
        """Wait until the process ends, and raise `InputError` if it failed."""
        if code := self._process.wait():
            self._output.seek(0)
            raise InputError(diagnosis(self._output.read().decode(errors="replace"), code, self._is_window))

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def release(self) -> None:
        """Detach from the process. Its window closes unless the last update set `stays`."""
        with suppress(OSError):
            self._pipe.close()
        self._output.close()


def require_viewer(*, window: bool) -> None:
    """Raise `InputError` if a package or the display that the viewer needs is missing."""
    if not all(map(importlib.util.find_spec, ["open3d"] if window else ["open3d", "PIL"])):
        has_small_build = sys.platform == "linux" and platform.machine() == "x86_64"
        advice = install_command("open3d-cpu" if has_small_build else "open3d", "pillow")
        raise InputError(f"the viewer needs Open3D and Pillow: run `{advice}`. {INSTEAD}")
    if window and not _has_display():
        raise InputError(
            f"there is no display to open a window on: use a desktop, or `ssh -X`. {WITHOUT_DISPLAY}"
        )


def diagnosis(output: str, code: int, is_window: bool) -> str:
    """Return the cause of a failure and a suggested fix, judging by what the process printed."""
    if found := re.search(r"(lib[\w.+-]+?)\.so[\d.]*: cannot open shared object", output):
        package = PACKAGES.get(found[1])
        if package or "vulkan" not in found[1]:
            advice = f"on Debian or Ubuntu, run `sudo apt install {package} {DRIVERS}`"
            return (
                f"Open3D needs the system library {found[1]}: "
                f"{advice if package else 'install the package that has it'}. {INSTEAD}"
            )
    has_no_display = re.search(r"GLFW init failed|Failed to (initialize GLFW|open display)", output)
    if has_no_display and not RENDERS_OFF_SCREEN:
        return (
            "on this system Open3D needs a desktop, even for a picture: run the command there, not over SSH "
            f"or as a service. {INSTEAD}"
        )
    if has_no_display and is_window:
        return f"the display {os.getenv('DISPLAY', '')} cannot be opened: check DISPLAY. {WITHOUT_DISPLAY}"
    if re.search(r"(Unable|failed|Failed).*Vulkan|Vulkan.*(failed|unable)|libvulkan|eglInitialize", output):
        return (
            "Open3D found no graphics driver that it can use: on Debian or Ubuntu, run "
            f"`sudo apt install {DRIVERS}`. {INSTEAD}"
        )
    last = re.sub(r"\x1b\[[\d;]*m", "", output).strip().rpartition("\n")[2]
    return f"the viewer failed with code {code} ({last}): check Open3D and the graphics driver. {INSTEAD}"


def _has_display() -> bool:
    return sys.platform in ("win32", "darwin") or any(map(os.getenv, ("DISPLAY", "WAYLAND_DISPLAY")))


def _environment() -> dict[str, str]:
    # This copy of psspack comes first. The working folder is left out, since it may hold anything.
    path = [str(Path(__file__).parents[2]), *filter(None, [os.getenv("PYTHONPATH")])]
    # Open3D 0.19 draws with EGL, and Mesa's EGL looks for a display unless told not to.
    defaults = {} if _has_display() else {"EGL_PLATFORM": "surfaceless"}
    return {**defaults, **os.environ, "PYTHONPATH": os.pathsep.join(path)}
