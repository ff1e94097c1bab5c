"""The window's side panel: figures, controls, the picked part and the legend."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import open3d
from open3d.visualization import gui

from scenes.instructions import centre
from scenes.view.channel import Update
from scenes.view.exhibit import Exhibit
from scenes.view.figures import TIMES, angle_words, container_title, key_figures
from scenes.view.selection import Selection

SECTIONS = {"None": None, "Across x": 0, "Across y": 1, "Across z (horizontal)": 2}
HINT = "Click a part for its name and pose."
MOUSE = "Drag: turn. Right-drag: move. Wheel: zoom."
LONGEST_LEGEND = 200  # The legend lists at most this many parts.


class Panel:
    def __init__(self, em: int, on_change: Callable[[], None], on_reset: Callable[[], None]) -> None:
        self._em, self._on_change = em, on_change
        self._exhibit = Exhibit((), (), (), 1.0)
        self._legend_rows: list[tuple[str, int]] = []
        self._figures, self._legend = gui.WidgetProxy(), gui.WidgetProxy()
        self._status, self._picked, self._steps_title = gui.Label(""), gui.Label(HINT), gui.Label("")
        self._bin, self._section = gui.Combobox(), gui.Combobox()
        self._bin.add_item("All bins")
        self._bin.set_on_selection_changed(lambda *_: self._choose_bin())
        for name in SECTIONS:
            self._section.add_item(name)
        self._section.set_on_selection_changed(lambda *_: self._changed())
        self._steps, self._depth, self._spread = (
            self._slider(1, 1),
            self._slider(100, 50),
            self._slider(150, 0),
        )
        reset = gui.Button("Reset view")
        reset.vertical_padding_em = 0.2
        reset.set_on_clicked(on_reset)
        self.widget = gui.ScrollableVert(em // 3, gui.Margins(em, em // 2, em, em // 2))
        self.widget.background_color = gui.Color(0.09, 0.1, 0.12)
        groups: list[list[Any]] = [
            [self._steps_title, self._steps, self._bin],
            [gui.Label("Section plane, at % of the container"), self._section, self._depth],
            [gui.Label("Exploded view, %"), self._spread],
            [reset, _muted(MOUSE)],
            [self._figures, self._status],
            [self._picked],
            [self._legend],
        ]
        for group in groups:
            for child in group:
                self.widget.add_child(child)
            self.widget.add_fixed(em // 3)

    @property
    def selection(self) -> Selection:
        is_whole = self._steps.int_value >= self._steps.get_maximum_value
        return Selection(
            None if is_whole else self._steps.int_value,
            self._bin.selected_index - 1 if self._bin.selected_index > 0 else None,
            SECTIONS[self._section.selected_text],
            self._depth.int_value / 100,
            self._spread.int_value / 100,
        )

    def load(self, update: Update, exhibit: Exhibit) -> None:
        """Show a new layout. The controls keep their values as far as the layout allows."""
        self._exhibit, earlier = exhibit, self.selection
        self._status.text, self._status.visible = update.status, bool(update.status)
        if self._bin.number_of_items != len(exhibit.bins) + 1:
            self._bin.clear_items()
            for name in ["All bins", *(f"Bin {index + 1}" for index in range(len(exhibit.bins)))]:
                self._bin.add_item(name)
            is_kept = earlier.bin is not None and earlier.bin < len(exhibit.bins) > 1
            self._bin.selected_index = (earlier.bin or 0) + 1 if is_kept else 0
        self._bin.visible = len(exhibit.bins) > 1
        self._set_steps(earlier.steps)
        if exhibit.bins:
            self._figures.set_widget(self._figure_table(update))
        counts = Counter(body.model for body in exhibit.bodies)
        rows = [(model.name, counts[model]) for model in exhibit.models]
        if rows != self._legend_rows:
            self._legend_rows = rows
            self._legend.set_widget(self._legend_table())

    def describe(self, update: Update, index: int | None) -> None:
        if index is None:
            self._picked.text = HINT
            return
        body = self._exhibit.bodies[index]
        placement = update.layout.placements[index]
        position, angles = centre(placement), angle_words(placement)
        in_bin = f", in bin {body.bin + 1}" if len(self._exhibit.bins) > 1 else ""
        self._picked.text = (
            f"{body.model.name}\nStep {index + 1} of {len(self._exhibit.bodies)}{in_bin}\n"
            f"Centre {', '.join(position)} {update.units}\n"
            f"Turned {', '.join(angle + chr(0xB0) for angle in angles)} about x, y, z"
        )

    def _slider(self, most: int, value: int) -> Any:
        slider = gui.Slider(gui.Slider.INT)
        slider.set_limits(0, most)
        slider.int_value = value
        slider.set_on_value_changed(lambda _: self._changed())
        return slider

    def _set_steps(self, steps: int | None) -> None:
        count = len(self.selection.in_bin(self._exhibit))
        self._steps.set_limits(0, count)
        self._steps.int_value = count if steps is None else min(steps, count)
        self._steps_title.text = f"Build order, of {count:,}"
        self._depth.enabled = self.selection.axis is not None

    def _choose_bin(self) -> None:
        self._set_steps(None)
        self._changed()

    def _changed(self) -> None:
        self._depth.enabled = self.selection.axis is not None
        self._on_change()

    def _figure_table(self, update: Update) -> Any:
        table, grid = gui.Vert(self._em // 4), gui.VGrid(2, self._em // 4)
        for name, value in key_figures(update.layout, update.units).items():
            grid.add_child(_muted(f"{name}    "))
            grid.add_child(gui.Label(value))
        table.add_child(gui.Label(container_title(update.layout, update.units)))
        table.add_child(grid)
        return table

    def _legend_table(self) -> Any:
        table = gui.Vert(self._em // 8)
        for model, (name, count) in zip(
            self._exhibit.models[:LONGEST_LEGEND], self._legend_rows, strict=False
        ):
            swatch = np.full((self._em, self._em, 3), np.multiply(model.colour, 255), dtype=np.uint8)
            row = gui.Horiz(self._em // 2)
            row.add_child(gui.ImageWidget(open3d.geometry.Image(swatch)))
            row.add_child(gui.Label(f"{count}{TIMES}{name if len(name) <= 30 else name[:27] + '...'}"))
            table.add_child(row)
        if (more := len(self._legend_rows) - LONGEST_LEGEND) > 0:
            table.add_child(_muted(f"and {more:,} more kinds"))
        return table


def _muted(text: str) -> Any:
    label = gui.Label(text)
    label.text_color = gui.Color(0.68, 0.7, 0.73)
    return label
