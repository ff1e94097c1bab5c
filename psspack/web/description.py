"""The description of a job's setup that the page shows. A worker fills it in, and it is kept on the disk."""

import json
from contextlib import suppress
from typing import Any

from psspack.web.store import JobFolder, Setup, write_whole
from psspack.web.uploads import visible_files
from scenes.options import VALUE_OPTIONS

Description = dict[str, Any]


def blank_description(folder: JobFolder, setup: Setup, revision: int) -> Description:
    """Return what is known of a setup before any file has been read."""
    return {
        "revision": revision,
        "options": setup.options,  # What the user has chosen.
        "settings": {name: option.default for name, option in VALUE_OPTIONS.items()},  # What holds.
        "pack_unlisted": setup.pack_unlisted,
        "files": [path.relative_to(folder.uploads).as_posix() for path in visible_files(folder.uploads)],
        "unlisted": [],
        "columns": [],
        "rows": [],
        "bins": [],  # The container, or each size that may be chosen.
        "warnings": [],
        "error": None,
    }


def keep_description(folder: JobFolder, description: Description) -> Description:
    folder.view.mkdir(exist_ok=True)
    write_whole(folder.description, json.dumps(description).encode())
    return description


def kept_description(folder: JobFolder, revision: int) -> Description | None:
    with suppress(OSError, ValueError):
        if (description := json.loads(folder.description.read_bytes()))["revision"] == revision:
            return dict(description)
    return None
