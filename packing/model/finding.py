"""One fault that verification found in a layout."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """A fault, with the placements that it concerns.

    Attributes:
        kind: a short, fixed name for the rule that is broken, such as "overlap" or "clearance".
        placements: the indices in `Layout.placements` of the parts at fault. It may be empty.
        message: a sentence that describes the fault.
    """

    kind: str
    placements: tuple[int, ...]
    message: str

    def __str__(self) -> str:
        return self.message
