"""When patterns of copies are tried, and how they compete with the general search."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Patterning:
    """A lead is the logarithm of how much denser the patterned layout is than a plain pile."""

    least_share: float = 0.1  # One of several parts gets a lattice if it has this share of all boxes' volume,
    least_weight: float = 3.0  # if that share times its copies is at least this,
    least_total: float = 0.6  # and if all such parts together have this share.
    first_share: float = 0.2  # Lattices get this share of the budget before they are compared with a pile,
    first_waves: int = 3  # or in a job of several parts at most this many waves each.
    patience: int = 8  # A part's waves end after this many in a row have gained nothing.
    close: float = 0.03  # Patterns that are further behind than this get no more time,
    decisive: float = 0.35  # and those with a greater lead than this get all of it.
    trial_share: float = 0.35  # In between, the general search has this share of the budget to show its gain,
    further_gain: float = 0.8  # and is expected to add this multiple of that gain in the rest.
    later_share: float = 0.35  # Patterns that lead get this share of the rest for more waves.
    chain_share: float = 0.25  # The ways to nest parts into chains get this share of the budget to compete.
