"""Writes packed.glb for 3D viewers, in metres and with y up, as glTF requires."""

import numpy as np

from scenes.exports.bins import arranged
from scenes.results.encoding import names_of
from scenes.results.result import Result
from scenes.units import MILLIMETRES
from scenes.view.exhibit import colours_of

Z_UP_TO_Y_UP = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
GAMMA = 2.2  # Converts sRGB to the linear colours of glTF.


def encode_glb(result: Result) -> bytes:
    import trimesh  # Imported here because it is slow to load and most commands do not need it.

    models, items = arranged(result.layout)
    root = np.eye(4)
    root[:3, :3] = Z_UP_TO_Y_UP * MILLIMETRES[result.scene.units] / 1000
    scene = trimesh.Scene()
    scene.graph.update("packed", matrix=root)
    names = names_of(result.layout)
    colours = {names[part]: colour for part, colour in colours_of(result.layout).items()}
    for model in models:
        colour = [*np.power(colours[model.name], GAMMA), 1.0]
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
