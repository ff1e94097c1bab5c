"""The earlier states of a result folder, which `undo` returns to.

Before a change, the folder's result.json is copied into a hidden folder, and the new result.json lists that
copy. One rename therefore switches the result and its history together.
"""

from pathlib import Path
from typing import NamedTuple

from scenes.results.ownership import earlier_document

HISTORY = ".psspack-history"
MOST_CHANGES = 20  # Older changes are forgotten.


class Change(NamedTuple):
    """A change that can be undone. `file` is the copy of result.json from before it."""

    description: str
    file: str


def changes_of(folder: Path) -> tuple[Change, ...]:
    """Return the changes that the folder's result.json lists, the newest last."""
    try:
        listed = (earlier_document(folder) or {}).get("history", ())
        return tuple(Change(str(each["description"]), str(each["file"])) for each in listed)
    except (TypeError, KeyError):  # Loading the result reports the damage.
        return ()
