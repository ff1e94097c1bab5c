"""Writes mortar.stl, the closed mesh of a wall's mortar, in the same coordinates as packed.stl."""

from packing.toolkit import mortar_of
from scenes.exports.bins import bin_offsets
from scenes.exports.stl import stl_of
from scenes.results.result import Result


def encode_mortar(result: Result) -> bytes:
    layout, solids = result.layout, []
    for number, indices in enumerate(layout.by_container()):
        if indices:
            vertices, faces = mortar_of(layout, number)
            solids.append((vertices + bin_offsets(layout)[number])[faces])
    return stl_of(f"psspack mortar, in {result.scene.units}", solids)
