"""The shapes of containers. Other code may construct them, but uses them only through `Container`."""

from packing.containers.box import Box
from packing.containers.cylinder import Cylinder
from packing.containers.listed import ContainerType
from packing.containers.mesh import MeshContainer
from packing.containers.prism import Prism

__all__ = ["Box", "ContainerType", "Cylinder", "MeshContainer", "Prism"]
