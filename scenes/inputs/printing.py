"""Applies the options that only a print job has: its material, its printer's rates and its warnings."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from packing.errors import InputError
from packing.toolkit import material_key
from scenes.inputs.request import Entry, Request
from scenes.printers import PRESETS, find_printer, read_printers
from scenes.words import counted

log = logging.getLogger("packing")


def of_material(requests: Sequence[Request], material: str | None) -> list[Request]:
    """Leave out the rows of other materials, and those of none. An input that names none is kept whole."""
    if material is None:
        return list(requests)
    chosen, skipped = [], Counter[str]()

    def is_wanted(entry: Entry) -> bool:
        name = entry.details.get("material")
        if entry.matrix is None and material_key(name or "") != material_key(material):
            skipped[name or "no material"] += 1
            return False
        return True

    for request in requests:
        if any(entry.details.get("material") for entry in request.entries):
            chosen.append(replace(request, entries=tuple(filter(is_wanted, request.entries))))
        else:
            log.warning("%s names no material, so all of it is taken to be %s", request.name, material)
            chosen.append(request)
    others = ", ".join(f"{counted(rows, 'row')} of {name}" for name, rows in skipped.items())
    if not any(entry.matrix is None for request in chosen for entry in request.entries):
        raise InputError(f"no row has the material {material}, only {others}: choose another --material")
    if skipped:
        log.warning("Only %s is packed, which leaves out %s", material, others)
    return chosen


def printer_rates(name: str, *, has_wall_clearance: bool) -> dict[str, float]:
    """Return a printer's figures for estimates, and warn of what it lacks."""
    printer = find_printer(name)
    if not has_wall_clearance and printer in read_printers(PRESETS).values():
        log.warning(
            "The preset %s has no wall clearance, so parts may touch the chamber's floor and walls, where "
            "they can warp: give --wall-clearance, or --wall-clearance 0 to accept that",
            name,
        )
    for sentence in printer.unusable():
        log.warning("%s: %s", name, sentence)
    return printer.given()
