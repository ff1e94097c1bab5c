"""packed.glb, for viewers: in metres with y up, as glTF demands."""

import colorsys

import numpy as np

from scenes.exports.bins import arranged
from scenes.results.result import Result
from scenes.units import MILLIMETRES

Z_UP_TO_Y_UP = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
GOLDEN_TURN = 0.381966  # of the colour wheel from part to part, which keeps any number of hues apart


def encode_glb(result: Result) -> bytes:
    import trimesh  # slow to import, and `verify` has no use for it

    models, items = arranged(result.layout)
    root = np.eye(4)
    root[:3, :3] = Z_UP_TO_Y_UP * MILLIMETRES[result.scene.units] / 1000
    scene = trimesh.Scene()
    scene.graph.update("packed", matrix=root)
    for index, model in enumerate(models):
        colour = [*colorsys.hsv_to_rgb(index * GOLDEN_TURN % 1, 0.7, 0.8), 1.0]
        paint = trimesh.visual.material.PBRMaterial(
            baseColorFactor=colour, metallicFactor=0, roughnessFactor=0.7
        )
        visual = trimesh.visual.TextureVisuals(material=paint)
        scene.geometry[model.name] = trimesh.Trimesh(
            model.vertices, model.faces, visual=visual, process=False
        )
    for number, (index, matrix) in enumerate(items, 1):
        name = models[index].name
        scene.graph.update(f"{name} #{number}", "packed", matrix=matrix, geometry=name)
    return bytes(trimesh.exchange.gltf.export_glb(scene, include_normals=False))
