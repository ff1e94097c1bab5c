"""The state of a growing wall: its forces, which stone is on top where, and which joints need covering."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from packing.arrays import Flags, Floats
from packing.constraints.stable.statics import Footing
from packing.geometry.exact.touch import Contacts
from packing.geometry.grids.bedding import Bearing, Bounds, span
from packing.geometry.grids.joints import JOINT_SPREAD, find_detours
from packing.masonry.outline import Outline
from packing.model.placement import Placement
from packing.search.construction.stacking.foundation import Foundation
from packing.search.construction.stacking.margins import around
from packing.search.construction.stacking.walling.balance import Balance
from packing.search.construction.stacking.walling.beds import Stock, stock_of
from packing.search.construction.stacking.walling.bounds import bounds_of
from packing.search.construction.stacking.walling.openings import Openings

FIRST_SWEEPS = 80  # The forces are estimated with this many sweeps, to rank a candidate stone.

# The bond is judged by detours: by how much the shortest path down the joints exceeds the wall's height.
# These lengths are in typical diagonals.
JOINT_REACH = 1.5  # Joints within this distance along a face form a stretch, and are compared.
JOINT_LAG = 0.2  # A whole stretch counts less by a factor of e with this much more detour.

AROUND = around(24)[:, :2].T  # Directions in plan, in which supports are measured.


@dataclass(frozen=True, eq=False)
class Stonework:
    """What a wall needs in addition to a `Pile`. Lengths are in cells of the height map."""

    foundation: Foundation
    stock: Stock
    bounds: Bounds
    openings: Openings
    is_clear: Flags  # Whether each position along the faces is clear of their ends.
    balance: Balance
    bearing: Bearing
    face_stones: Floats  # (k, 5) The stones that show on a face, as `find_detours` takes them.
    bond: float = 0.0  # About the least detour, in diagonals, times the number of stretches.
    breach: Flags | None = None  # The cells from which stones were taken out. They are searched first.

    @classmethod
    def bare(cls, foundation: Foundation) -> "Stonework":
        inventory = foundation.inventory
        outline, demand = Outline(foundation.container, inventory.problem), inventory.demand
        absent = [foundation.standing[body - 1] for body in foundation.absent]
        bounds, is_clear = bounds_of(outline, absent, foundation.cell, inventory.unit)
        openings = Openings(foundation, outline.thickness)
        balance = Balance.empty(demand.lean, demand.round_friction)
        shape, level = foundation.heights.shape, np.zeros(len(is_clear))
        bearing = Bearing(
            np.zeros(shape, np.int32), np.zeros(shape, np.float32), np.zeros((1, 4)), level, level, level
        )
        stock, none = stock_of(inventory, foundation.cell, len(bounds.walls) == 1), np.zeros((0, 5))
        return cls(foundation, stock, bounds, openings, is_clear, balance, bearing, none)._bonded(none)

    @property
    def size(self) -> float:
        """The diagonal of a typical stone."""
        return self.foundation.inventory.unit / self.foundation.cell

    def with_stone(self, placement: Placement, footing: Footing, contacts: Contacts) -> "Stonework":
        """Add a candidate stone's joints, and estimate the forces. Call `topped` if it is chosen."""
        foundation, inventory = self.foundation, self.foundation.inventory
        moved = contacts._replace(points=contacts.points - foundation.origin)
        balance = self.balance.with_stone(footing, moved, inventory.unit)
        work = replace(self, balance=balance.swept(FIRST_SWEEPS))
        pose = (placement.matrix[:3] - np.outer(foundation.origin, (0, 0, 0, 1))) / foundation.cell
        left, right = span(self.bounds, np.array(placement.part.mesh.hull), pose, self.size)
        if left >= right:
            return work
        stones = np.vstack([self.face_stones, (left, right, footing.centre[2] / foundation.cell, 0, 0)])
        return work._bonded(stones[np.argsort(stones[:, 2], kind="stable")])

    def topped(self, footing: Footing, contacts: Contacts, raised: Flags) -> "Stonework | None":
        """Finish adding the stone, which is on top in the `raised` cells. Returns None if the wall falls."""
        cell, balance = self.foundation.cell, self.balance.standing()
        if balance is None and not self.foundation.inventory.demand.statics:
            return None
        balance = balance or self.balance
        owners = np.where(raised, np.int32(len(balance.centres) - 1), self.bearing.owners)
        frailties, strains = self.bearing.frailties.copy(), balance.strains() * (1, cell, cell, cell)
        frailties[raised] = self._frailties(footing, contacts, np.argwhere(raised) + 0.5)
        bearing = self.bearing._replace(owners=owners, frailties=frailties, strains=strains)
        return replace(self, balance=balance, bearing=bearing)

    def _frailties(self, stone: Footing, contacts: Contacts, places: Floats) -> Floats:
        """Return the reciprocal of the load that would tip a stone, for (k, 2) places on its top."""
        cell, lean = self.foundation.cell, self.foundation.inventory.demand.lean
        supports = (contacts.points - self.foundation.origin - stone.centre) / cell
        reaches, rise = (supports[:, :2] @ AROUND).max(axis=0), max(-supports[:, 2].mean(), 0.0)
        arms = (places - stone.centre[:2] / cell) @ AROUND + 2 * lean * rise - reaches
        resisting = np.maximum(reaches - lean * rise, 0.02 * self.size) * stone.weight / cell**3
        return (arms / resisting).max(axis=1, initial=0.0)

    def with_firm_ground(self, cells: Flags) -> "Stonework":
        """Return the state once a fixed part has been set on top of these cells."""
        owners = np.where(cells, np.int32(0), self.bearing.owners)
        frailties = np.where(cells, np.float32(0), self.bearing.frailties)
        return replace(self, bearing=self.bearing._replace(owners=owners, frailties=frailties))

    def bearing_without(self, cells: Flags) -> Bearing:
        """Return the bearing in which resting on these cells costs more than any real seat."""
        owners = np.where(cells, len(self.bearing.strains), self.bearing.owners).astype(np.int32)
        return self.bearing._replace(owners=owners, strains=np.vstack([self.bearing.strains, (1, 0, 0, 0)]))

    def _bonded(self, stones: Floats) -> "Stonework":
        """Return the state with these face stones, and with the detours and the bond that they give."""
        if not self.is_clear.any():
            return self
        detours = np.empty(len(self.is_clear))
        find_detours(stones, self.is_clear, self.size, detours)
        spread, window = JOINT_SPREAD * self.size, 2 * int(JOINT_REACH * self.size) + 1
        weights = np.exp(-np.minimum((detours - detours.min()) / spread, 15)) * self.is_clear
        nearby = np.maximum(ndimage.uniform_filter1d(weights, window, mode="constant") * window, 1e-7)
        least = (detours.min() - spread * np.log(nearby)) / self.size  # A soft minimum over each stretch.
        windows = self.is_clear.sum() / min(window, self.is_clear.sum() / 2)
        # The lag grows with the wall's length, or a single weak place would get all the attention.
        lag = JOINT_LAG * math.sqrt(windows / 2)
        lags = np.exp((least[self.is_clear].min() - least).clip(max=0) / lag) * self.is_clear
        bond = windows * (least[self.is_clear].min() - lag * math.log(lags.sum()))
        urgencies = windows * ndimage.uniform_filter1d(lags, window, mode="constant") * window / lags.sum()
        bearing = self.bearing._replace(detours=detours, needs=weights / nearby, urgencies=urgencies)
        return replace(self, bearing=bearing, face_stones=stones, bond=bond)
