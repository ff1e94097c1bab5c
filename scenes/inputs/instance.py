"""Strip-packing instances in ESICUP's JSON format."""

import json
from pathlib import Path

from pydantic import BaseModel, Field

from packing.errors import InputError
from scenes.inputs.leniency import as_meant
from scenes.inputs.paths import find, not_found, read_document
from scenes.inputs.request import MOST_PARTS, Entry, Request
from scenes.inputs.settings import sized
from scenes.mistakes import validated

A_LENGTH = "a length above zero"


class Floor(BaseModel, allow_inf_nan=False):
    width: float = Field(alias="size-x", gt=0, description=A_LENGTH)
    depth: float = Field(alias="size-y", gt=0, description=A_LENGTH)
    height: float | None = Field(None, alias="size-z", gt=0, description=A_LENGTH)


class ItemType(BaseModel):
    path: str = Field(min_length=1, description="the path of a mesh file")
    demand: int = Field(ge=0, le=MOST_PARTS, description=f"a whole number from 0 to {MOST_PARTS}")


class Instance(BaseModel):
    container: Floor = Field(description="an object with size-x and size-y")
    item_types: list[ItemType] = Field(
        alias="item-types", description="a list, each with a path and a demand"
    )


def read_instance(path: Path) -> Request:
    """Read an ESICUP instance, which gives a floor and a demand for each mesh."""
    text = read_document(path)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}): give an ESICUP instance") from None
    if not isinstance(data, dict):
        raise InputError(f"{path} is not an ESICUP instance: give an object with container and item-types")
    if "format_version" in data:
        raise InputError(f"{path} is a result, not an instance: go on from it with --resume {path.parent}")
    instance = validated(Instance, as_meant(Instance, data, path), path)
    # Others score these layouts with loaders that split polygons into fans, so the same triangles are packed.
    entries = [
        Entry(_mesh_file(item.path, path), item.demand, fans=True)
        for item in instance.item_types
        if item.demand
    ]
    size = list(instance.container.model_dump(exclude_none=True).values())
    return Request(str(path), tuple(entries), settings={"container": sized("container", size, "box")})


def _mesh_file(written: str, instance: Path) -> Path:
    """Find a mesh relative to the instance's folder, or to any folder above it."""
    for folder in (instance.parent, *instance.resolve().parents):
        if path := find(written, folder):
            return path
    raise InputError(f"{instance}: {not_found(written, instance.parent)}")
