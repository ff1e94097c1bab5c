"""An estimate of the forces in a growing wall, at the required tilt and at a greater one.

The wall must stand at the required tilt, and its instability at the greater tilt shows how much margin it
has. Only the stones near a new one, and those that carry them, are solved for again. The answer is
approximate, so `verify` makes the final decision.
"""

from dataclasses import dataclass, replace

import numpy as np

from packing.arrays import Flags, Floats
from packing.constraints.stable.statics import Footing
from packing.constraints.stable.sway import Frame, Motion, Sweeps, sway
from packing.geometry.exact.touch import Contacts
from packing.kernels.lanes import WIDTH

HALF = WIDTH // 2  # Half of the lanes hold directions of the required tilt, and half those of the greater.
RESERVE = 0.5  # The greater tilt lies this far from the required one towards the angle of sliding.
GYRATION = 0.7  # A stone's radius of gyration, in thirds of its diagonal.
OVERRELAXATION = 1.3  # A sweep changes a contact's force by this multiple of the safest step.
REACH = 1.2  # A new stone disturbs the others within this many diagonals in plan, and those under them.
ROUNDS, SWEEPS = 10, 150  # The most rounds of solving for a new stone, and the sweeps in each.
PROGRESS = 0.8  # The wall counts as falling if a round leaves more than this share of the instability.
AT_REST = 0.007  # An acceleration under this share of gravity counts as none.


@dataclass(frozen=True, eq=False)
class Balance:
    """The stones of a wall and the forces between them. Body 0 is everything that cannot move."""

    gravities: Floats  # (1, 3, 16)
    friction: float
    frame: Frame
    motion: Motion
    centres: Floats  # (n, 3) The centres of mass.
    is_disturbed: Flags  # (n,) Which bodies the last stone may have disturbed.

    @classmethod
    def empty(cls, lean: float, friction: float) -> "Balance":
        """Start a wall. `lean` is the tangent of the tilt, and `friction` applies to round cones."""
        greater = lean + RESERVE * max(friction - lean, 0.0)
        leans = np.outer([lean, greater], np.exp(2j * np.pi * np.arange(HALF) / HALF)).ravel()
        return cls(
            np.array([[leans.real, leans.imag, -np.ones(WIDTH)]], dtype=np.float32),
            friction,
            Frame(np.zeros((1, 2)), np.zeros((0, 2), dtype=np.int64), np.zeros((0, 10), dtype=np.float32)),
            Motion(_lanes(0, 3), _lanes(1, 6)),
            np.zeros((1, 3)),
            np.ones(1, dtype=bool),
        )

    def with_stone(self, stone: Footing, contacts: Contacts, size: float) -> "Balance":
        """Add a stone without solving. The contacts share its origin, and `size` is a typical diagonal."""
        mobility = np.array([1.0, stone.local[3, 3] ** 2 / GYRATION**2]) / stone.weight
        mobilities = np.vstack([self.frame.mobilities, mobility])
        centres = np.vstack([self.centres, stone.centre])
        pairs = np.column_stack([np.full(len(contacts.gaps), len(centres) - 1), contacts.others.clip(-1) + 1])
        arms = contacts.points[:, None] - centres[pairs]
        yields = mobilities[pairs, 0] + mobilities[pairs, 1] * (arms**2).sum(axis=2)
        geometry = np.column_stack([arms.reshape(-1, 6), contacts.normals, OVERRELAXATION / yields.sum(1)])
        frame = Frame(
            mobilities,
            np.vstack([self.frame.pairs, pairs]),
            np.vstack([self.frame.geometry, geometry], dtype=np.float32),
        )
        motion = Motion(
            np.vstack([self.motion.forces, _lanes(len(pairs), 3)]),
            np.vstack([self.motion.accelerations, _lanes(1, 6)]),
        )
        is_near = np.linalg.norm(centres[:, :2] - stone.centre[:2], axis=1) < REACH * size
        is_near[pairs[0, 0]] = True
        return replace(
            self, frame=frame, motion=motion, centres=centres, is_disturbed=_carrying(frame, is_near)
        )

    def swept(self, count: int) -> "Balance":
        """Return the balance after `count` sweeps over the disturbed contacts, from the top down."""
        motion = Motion(self.motion.forces.copy(), np.empty_like(self.motion.accelerations))
        contacts = np.flatnonzero(self.is_disturbed[self.frame.pairs[:, 0]])[::-1].copy()
        before, momentum = (Motion._make(map(np.zeros_like, motion)) for _ in range(2))
        sweeps = Sweeps(contacts, np.flatnonzero(self.is_disturbed), before, momentum)
        sway(self.frame, self.gravities, self.friction, motion, sweeps, count)
        return replace(self, motion=motion)

    def standing(self) -> "Balance | None":
        """Solve until the wall stands at the required tilt, or return None once progress stalls."""
        balance, before = self, np.inf
        for _ in range(ROUNDS):
            balance = balance.swept(SWEEPS)
            squares = balance._squares()[balance.is_disturbed[1:], :HALF]
            if squares.max() < AT_REST**2:
                return balance
            now = float((squares / balance.frame.mobilities[1:][balance.is_disturbed[1:], :1]).sum())
            if now > PROGRESS * before:
                break
            before = now
        return None

    def instability(self) -> tuple[float, float]:
        """Return the instability at the required tilt and at the greater tilt.

        It is the sum over the stones of weight times squared acceleration, averaged over the directions.
        """
        sums = (1 / self.frame.mobilities[1:, 0]) @ self._squares()
        return float(sums[:HALF].mean()), float(sums[HALF:].mean())

    def strains(self) -> Floats:
        """Return (n, 4) rows that, dotted with (1, x, y, z), give the instability that a load there adds."""
        gravities, accelerations = self.gravities[0, :, HALF:].T, self.motion.accelerations[:, :, HALF:]
        linear, angular = accelerations[:, :3].transpose(0, 2, 1), accelerations[:, 3:].transpose(0, 2, 1)
        slopes = np.cross(gravities, angular).mean(axis=1)
        levels = (linear * gravities).sum(axis=2).mean(axis=1) - (slopes * self.centres).sum(axis=1)
        return 2 * np.column_stack([levels, slopes])

    def _squares(self) -> Floats:
        """Return the (n - 1, 16) squared accelerations of the stones, relative to gravity."""
        squares, (linear, angular) = self.motion.accelerations[1:] ** 2, self.frame.mobilities[1:].T
        return squares[:, :3].sum(axis=1) + squares[:, 3:].sum(axis=1) * (linear / angular)[:, None]


def _lanes(count: int, lines: int) -> Floats:
    return np.zeros((count, lines, WIDTH), dtype=np.float32)


def _carrying(frame: Frame, chosen: Flags) -> Flags:
    """Flag the chosen bodies and all that they rest on, down to the ground."""
    chosen, (upper, lower) = chosen.copy(), frame.pairs.T
    while len(more := lower[chosen[upper] & ~chosen[lower]]):
        chosen[more] = True
    return chosen
