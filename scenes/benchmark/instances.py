"""The instances to pack, each with the figures that its folder gives to compare with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from packing.errors import InputError
from scenes.benchmark.references import KNOWN_FILE, REFERENCE_FILE, references_in
from scenes.inputs.arguments import read_argument
from scenes.inputs.paths import exists, not_found
from scenes.inputs.settings import checked_options
from scenes.inputs.spreadsheets import SUFFIXES as LIST_SUFFIXES
from scenes.names import file_stem, numbered, part_name
from scenes.options import Options

JOB_FILE = "job.toml"  # A scene file of this name is called after its folder.
SUFFIXES = (".json", ".toml", *LIST_SUFFIXES)
TABLES = (REFERENCE_FILE, KNOWN_FILE)  # These hold figures to compare with, and are not order lists.


@dataclass(frozen=True, eq=False)
class Instance:
    name: str
    path: Path
    stem: str  # A unique name that is safe in file names.
    references: Mapping[str, float] = field(default_factory=dict)  # The scores to compare with, by column.

    def gaps(self, score: float) -> dict[str, float]:
        """Return the fraction by which `score` exceeds each reference. It is negative for a lower score."""
        return {column: score / reference - 1 for column, reference in self.references.items()}


def find_instances(
    source: Path, wanted: Sequence[str] = (), options: Options | None = None
) -> list[Instance]:
    """Return the instances to pack, each checked now so that a mistake does not end a benchmark halfway.

    If `source` is a folder, or the table of references in one, `wanted` names instances in that folder and
    defaults to all. Otherwise `source` and `wanted` are the files themselves.
    """
    given = checked_options(options or {})
    if _existing(source).is_dir() or source.name.lower() in TABLES:
        folder = source if source.is_dir() else source.parent
        known = _instances(_files_in(folder))
        chosen = [_named(text, known, folder) for text in wanted] or [
            each for each in known.values() if source == folder or each.references
        ]
        if not chosen:
            raise InputError(f"{source} names no instance of its folder: give a folder, or its known.csv")
        chosen = chosen if wanted or source != folder else _by_default(chosen)
    else:
        chosen = list(
            _instances([_existing(each) for each in dict.fromkeys([source, *map(Path, wanted)])]).values()
        )
    for instance in chosen:
        try:
            if instance.path.suffix.lower() not in SUFFIXES:
                raise InputError(
                    f"{instance.path} is not a job: give a scene file, order list, instance or folder"
                )
            read_argument(instance.path)
            if _is_list(instance) and "container" not in given and given.get("goal") != "box":
                raise InputError(f"{instance.path} names no container: give --box, --printer or the like")
        except InputError as error:
            if wanted or not source.is_dir():
                raise
            raise InputError(f"{error}. To leave it out, name the instances after the folder") from None
    return list(dict.fromkeys(chosen))


def _by_default(instances: list[Instance]) -> list[Instance]:
    """Return the ESICUP instances if there are any, or else the scene files, or else the order lists."""
    jobs = [each for each in instances if not _is_list(each)]
    return [each for each in jobs if each.path.suffix.lower() == ".json"] or jobs or instances


def _is_list(instance: Instance) -> bool:
    return instance.path.suffix.lower() in LIST_SUFFIXES


def _instances(paths: Sequence[Path]) -> dict[str, Instance]:
    homes = [path.absolute().parent if path.name == JOB_FILE else path.with_suffix("") for path in paths]
    names = list(numbered(part_name(home.name) for home in homes))
    references = {folder: references_in(folder) for folder in {home.parent for home in homes}}
    return {
        name: Instance(name, path, stem, references[home.parent].get(name, {}))
        for name, path, home, stem in zip(
            names, paths, homes, numbered(map(file_stem, names), "{}-{}"), strict=True
        )
    }


def _existing(path: Path) -> Path:
    if not exists(path):
        raise InputError(not_found(path.name, path.parent))
    return path


def _files_in(folder: Path) -> list[Path]:
    try:
        entries = sorted(path for path in folder.iterdir() if path.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"{folder} cannot be read ({error.strerror}): check its permissions") from None
    files = [path for path in entries if path.name.lower() not in TABLES]
    paths = [path for suffix in SUFFIXES for path in files if path.suffix.lower() == suffix]
    paths += [path / JOB_FILE for path in entries if path.is_dir() and exists(path / JOB_FILE)]
    paths.sort(key=lambda path: path.suffix.lower() in LIST_SUFFIXES)  # A job keeps its name beside a list.
    if not paths:
        raise InputError(
            f"{folder} holds no .json file, scene file or order list: give a folder of instances"
        )
    return paths


def _named(text: str, known: Mapping[str, Instance], folder: Path) -> Instance:
    name = part_name(text)
    if instance := known.get(name) or known.get(Path(name).stem if Path(name).suffix in SUFFIXES else name):
        return instance
    raise InputError(f"{folder} has no instance {name}: choose from {', '.join(known)}")
