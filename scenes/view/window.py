"""The Open3D window."""

import math
import threading
import time
from typing import Any

from open3d.geometry import AxisAlignedBoundingBox
from open3d.visualization import gui, rendering

from scenes.names import printable
from scenes.results.encoding import names_of
from scenes.view.camera import FIELD_OF_VIEW, HOME, framing
from scenes.view.channel import Receiver, Update
from scenes.view.exhibit import Exhibit
from scenes.view.panel import Panel
from scenes.view.selection import Selection
from scenes.view.stage import OUTLINE, Stage

SIZE = (1200, 800)  # In pixels.
PANEL_WIDTH = 20  # In ems.
REPAINTS = (4.0, 15.0)  # Repaint after these seconds, or the cache would keep a blank first frame.
CLICK = 4  # In a click, the pointer moves at most this many pixels between press and release.


def run_window(first: Update, receiver: Receiver) -> None:
    """Show the window until it is closed, or until the sender goes without having set `stays`."""
    application = gui.Application.instance
    application.initialize()
    font = gui.FontDescription()
    if letters := {
        ord(c) for name in names_of(first.layout).values() for c in name if 0xFF < ord(c) < 0xFFFF
    }:
        font.add_typeface_for_code_points(gui.FontDescription.SANS_SERIF, sorted(letters))
        application.set_font(gui.Application.DEFAULT_FONT_ID, font)
    window = Window(application.create_window(printable(first.title), *SIZE), first)
    threading.Thread(target=window.listen, args=(receiver,), daemon=True).start()
    while not window.is_abandoned and application.run_one_tick():
        pass


class Window:
    """The viewer's window.

    Events only record what has changed and the next tick acts on it, so that slow redraws never queue up.
    """

    def __init__(self, window: Any, first: Update) -> None:
        self.is_abandoned = False
        self._window, self._newest = window, first
        self._update: Update | None = None
        self._exhibit = Exhibit((), (), (), 1.0)
        self._selection: Selection | None = None
        self._labels: list[Any] = []
        self._pressed: tuple[int, int] | None = None
        self._is_steered = False  # Once the user has moved the camera, it stays where it is.
        self._needs_framing, self._axes = True, HOME
        self._repaints = [time.monotonic() + delay for delay in REPAINTS]
        self._view = gui.SceneWidget()
        self._view.scene = rendering.Open3DScene(window.renderer)
        self._view.enable_scene_caching(True)
        self._view.set_on_mouse(self._on_mouse)
        self._stage = Stage(self._view.scene, line_width=window.scaling)
        self._panel = Panel(window.theme.font_size, window.post_redraw, self._reset)
        window.add_child(self._view)
        window.add_child(self._panel.widget)
        window.set_on_layout(self._lay_out)
        window.set_on_tick_event(self._tick)

    def listen(self, receiver: Receiver) -> None:
        while update := receiver.receive():
            self._newest = update
        self.is_abandoned = not self._newest.stays

    def _lay_out(self, context: Any) -> None:
        whole, width = self._window.content_rect, PANEL_WIDTH * context.theme.font_size
        frame = gui.Rect(whole.x + width, whole.y, max(1, whole.width - width), max(1, whole.height))
        self._needs_framing |= (frame.width, frame.height) != (
            self._view.frame.width,
            self._view.frame.height,
        )
        self._panel.widget.frame, self._view.frame = gui.Rect(whole.x, whole.y, width, whole.height), frame

    def _tick(self) -> bool:
        """Apply pending changes, and return whether there is anything new to draw."""
        if self._update is not self._newest:
            self._load(self._newest)
        earlier, selection = self._selection, self._panel.selection
        if selection != earlier:
            self._selection = selection
            self._stage.show(selection)
            self._label(selection)
            self._needs_framing |= earlier is None or selection.spread != earlier.spread
            if earlier and selection.bin != earlier.bin:
                self._needs_framing, self._is_steered = True, False
        must_frame = self._needs_framing and not self._is_steered and bool(self._exhibit.bins)
        if must_frame:
            self._frame(selection)
        self._needs_framing = False
        has_turned = self._is_steered and (self._axes != self._stage.camera_axes).any()
        if has_turned:
            self._axes = self._stage.camera_axes
            self._stage.light()
        if is_due := bool(self._repaints and time.monotonic() > self._repaints[0]):
            del self._repaints[0]
        if has_changed := bool(must_frame or has_turned or is_due or selection != earlier):
            self._view.force_redraw()
        return has_changed

    def _load(self, update: Update) -> None:
        self._update, self._exhibit, self._selection = update, Exhibit.of(update.layout, update.units), None
        self._stage.load(self._exhibit)
        self._panel.load(update, self._exhibit)
        self._panel.describe(update, None)
        self._window.set_needs_layout()

    def _label(self, selection: Selection) -> None:
        while self._labels:
            self._view.remove_3d_label(self._labels.pop())
        for text, place in selection.labels(self._exhibit):
            self._labels.append(self._view.add_3d_label(place, text))
            self._labels[-1].color = gui.Color(*OUTLINE)

    def _frame(self, selection: Selection) -> None:
        aspect = max(1, self._view.frame.width) / max(1, self._view.frame.height)
        extent = selection.extent(self._exhibit)
        shot = framing(extent, aspect, self._axes)
        # These set the speed of mouse movements.
        bounds = AxisAlignedBoundingBox(extent.min(axis=0), extent.max(axis=0))
        self._view.setup_camera(FIELD_OF_VIEW, bounds, shot.target)
        self._view.look_at(*shot)
        self._stage.look(shot, aspect)

    def _reset(self) -> None:
        self._needs_framing, self._is_steered, self._axes = True, False, HOME

    def _on_mouse(self, event: Any) -> Any:
        kinds, at = gui.MouseEvent.Type, (event.x, event.y)
        is_near = self._pressed is not None and math.dist(at, self._pressed) <= CLICK
        if event.type == kinds.BUTTON_DOWN:
            self._pressed = at if event.is_button_down(gui.MouseButton.LEFT) else None
        elif event.type == kinds.BUTTON_UP and self._pressed:
            self._pick(*at)
        elif event.type == kinds.WHEEL or (event.type == kinds.DRAG and not is_near):
            self._pressed, self._is_steered = None, True
        return gui.Widget.EventCallbackResult.IGNORED

    def _pick(self, x: int, y: int) -> None:
        frame, self._pressed = self._view.frame, None
        right, down = 2 * (x - frame.x) - frame.width, 2 * (y - frame.y) - frame.height
        index = self._stage.body_at(right / frame.height, -down / frame.height)
        self._stage.pick(index)
        if self._update:
            self._panel.describe(self._update, index)
        self._view.force_redraw()
        self._window.set_needs_layout()
        self._window.post_redraw()
