"""How finely shapes are modelled. The unit of length is the diagonal of the job's typical part."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class ShapeDetail:
    """The detail of a part's field and sample points. Thickness is twice the volume over the area."""

    cells_per_thickness: float = 4.0
    cells_per_diagonal: float = 56.0
    finest_cell: float = 1 / 150  # Small parts need no finer detail than large ones.
    most_cells: int = 1_200_000
    points_per_patch: float = 3.0  # A patch is an area of the thickness squared.
    least_points: int = 1024
    most_points: int = 4096
    inner_share: float = 0.3  # PSS tests this share of that many points on the occupancy grid.
    inset: float = 0.007  # Those lie this far under the surface, so that mere contact costs nothing there.
    most_hull_points: int = 512
    sharp: float = math.radians(25)  # Contacts gather on edges that bend more than this,
    edge_density: float = 3.0  # so such edges are sampled this many times as closely as faces.
    core_weight: float = 64.0  # The middle of a wall counts this much more, since only a crossing reaches it.
    spare_reach: float = 0.01  # The field extends this far beyond the clearance, for certification's margins.

    def coarser(self) -> "ShapeDetail":
        """Return a detail for thin walls that is prepared in half the time, but too coarse to nest cups."""
        return replace(
            self,
            cells_per_thickness=0.75 * self.cells_per_thickness,
            finest_cell=self.finest_cell / 0.75,
            most_points=round(0.6 * self.most_points),
        )


@dataclass(frozen=True)
class WallDetail:
    """The detail of the distance field of a container that is not a box."""

    finest_cell: float = 1 / 100
    floor_cells: int = 100_000  # The most cells, where the walls are upright.
    solid_cells: int = 2_000_000  # The most cells, where they are not.


@dataclass(frozen=True)
class Contact:
    """How bodies give way to each other in the model."""

    skin: float = 0.003  # This is added to every gap. It is about what the model misses at sharp edges.
    stiff_depth: float = 0.02  # A contact this deep counts twice, so that no pressure drives through a wall.
    stride: float = 0.03  # A body moves at most this far in one step.
    wedged: float = 0.008  # A part with less play between the walls keeps no skin from them.

    @property
    def loose(self) -> float:
        """A body with less energy than this overlaps nothing but its neighbours' skins."""
        return 2 * self.skin**2


@dataclass(frozen=True)
class Layers:
    """How the search models a limit on slices."""

    thickness: float = 0.01  # The slices of a thinner plate are fuller than its layers show.
    margin: float = 0.02  # Layers stay this share under the limit, to allow for what they miss.
    stiffness: float = 2.0  # The energy of a layer that holds twice its capacity, over that capacity.
    price: float = 8.0  # The cost on the occupancy grid of each point that finds no room in its layer.
