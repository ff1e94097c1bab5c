"""The settings of the local search. Merit is a logarithm, so a difference in it is a relative gain."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Racing:
    """How the workers on one container divide its budget."""

    rounds: int = 40  # The workers compare their drafts up to this many times.
    least_moves: float = 5.0  # A worker's turn lasts for at least this many moves for each copy.
    moves_per_draft: float = 2.5  # Each competing draft needs this many moves, times the copies squared.
    culling: float = 0.7  # After this share of the budget, a single draft is left.
    certify_rest: float = 8.0  # The work between two certifications, as a multiple of the work of one.


@dataclass(frozen=True)
class Moving:
    temperature: float = 2.0  # At first, a move may add on average this many bodies' shares of the energy.
    most_removed: int = 4  # A move takes out at most this many bodies.
    between_separations: int = 70  # After this many moves, the layout is separated to see what they gained.
    separations: int = 4  # After this many separations without a gain, the search returns to its best.


@dataclass(frozen=True)
class Rebuilding:
    patience: int = 12  # Moves take over after this many rebuilds in a row have gained nothing,
    until: float = 0.8  # or after this share of the budget.
    retries: int = 3  # Each time that moves gain nothing, this many rebuilds are tried again,
    lead: float = 0.015  # unless moves have added this much merit to the last rebuilt layout.
    first_drop: float = 0.35  # The lid of the first rebuild starts lower than the pile by up to this share,
    drop: float = 0.1  # and that of later ones by up to this share.
    staying: tuple[float, float] = (-0.2, 0.6)  # The range of the share of bodies that stay in their places.
    tries: int = 2  # A body gets this many attempts before the lid rises for it.


@dataclass(frozen=True)
class Compacting:
    squeeze: tuple[float, float] = (0.05, 0.02)  # The share of the room that is taken away, first and last.
    pressure: float = 0.01  # Layouts are compared under this pressure. See `TrialLayout.pressed`.
    small: float = 0.3  # Parts under this share of the typical bulk are left aside until certification,
    small_volume: float = 0.25  # as long as they have no more than this share of the volume.
