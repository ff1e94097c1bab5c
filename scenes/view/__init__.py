"""The Open3D viewer for layouts. Only the viewer's own process imports Open3D."""

import os
import tempfile
from pathlib import Path

from packing.errors import InputError
from packing.model import Layout
from scenes.results.loading import load_result, result_file
from scenes.results.result import Result
from scenes.scene import Scene
from scenes.view.channel import Update
from scenes.view.process import Viewer

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg")


def view_layout(
    layout: Layout | Result | str | os.PathLike[str], *, image: str | os.PathLike[str] | None = None
) -> None:
    """Show a layout, a result or a result folder in a window, until it is closed.

    With `image`, render that PNG or JPEG file instead, which needs no display on Linux. A bare layout's
    lengths count as millimetres. `InputError` says what to install if the viewer cannot run.
    """
    title = "psspack"
    if isinstance(layout, Layout):
        result = Result(layout, Scene(layout.problem))
    elif isinstance(layout, Result):
        result = layout
    else:
        result, title = load_result(layout), window_title(result_file(layout).parent)
    if any(p.container not in range(len(result.layout.containers)) for p in result.layout.placements):
        raise InputError("a part of this layout is in no container: run `psspack verify` to see which")
    update = Update(result.layout, result.scene.units, title)
    if image is None:
        _show(update)
    else:
        _render(update, Path(image))


def window_title(folder: Path) -> str:
    return f"{folder.resolve().name} - psspack"


def _render(update: Update, image: Path) -> None:
    suffix = image.suffix.lower()
    if suffix not in IMAGE_SUFFIXES:
        raise InputError(f"{image} is not the name of an image: end it in .png or .jpg")
    try:
        with tempfile.TemporaryDirectory(prefix=".psspack-", dir=image.parent) as folder:
            draft = Path(folder, f"image{suffix}").absolute()
            _show(update, draft)
            draft.replace(image)
    except OSError as error:
        raise InputError(f"{image} cannot be written ({error.strerror}): choose another file") from None


def _show(update: Update, image: Path | None = None) -> None:
    viewer = Viewer(image)
    try:
        viewer.send(update)
        viewer.wait()
    finally:
        viewer.kill()
        viewer.release()
