"""The constraints that a layout can be asked to satisfy. Each has a file or a folder of its own."""

from packing.constraints.density.constraint import DensityLimit
from packing.constraints.materials import OneMaterial
from packing.constraints.removable.constraint import Removable
from packing.constraints.rotation import RotationLimit
from packing.constraints.shipping import Balance, ContainerChoice, Payload
from packing.constraints.slices import SliceLimit
from packing.constraints.stable.constraint import Stable
from packing.model.constraint import CONSTRAINTS

CONSTRAINTS.append(RotationLimit)
CONSTRAINTS.append(SliceLimit)
CONSTRAINTS.append(DensityLimit)
CONSTRAINTS.append(OneMaterial)
CONSTRAINTS.append(ContainerChoice)
CONSTRAINTS.append(Payload)
CONSTRAINTS.append(Balance)
CONSTRAINTS.append(Stable)  # It comes before `Removable`, which can then use the moves that it records.
CONSTRAINTS.append(Removable)
