"""Joining a solid that was saved as several open objects, such as the chunks of a scan or a model's faces."""

from collections import Counter

import numpy as np
from scipy.sparse import coo_array

from packing.arrays import Floats, Ints
from packing.toolkit import components, windings
from scenes.meshes import limits
from scenes.meshes.contents import Item, Piece, Shape, Surface, join
from scenes.meshes.grouping.labels import groups_of, relative
from scenes.meshes.grouping.rims import corners_of, rim, still_open

PROBES = 20  # This many vertices of a cavity's wall must all lie in a solid.
OPENNESS = 1e-3  # A surface is open if its area vectors sum to more than this share of its area.

SEAM = 5e-4  # The widest seam, relative to a patch's diagonal. It allows for rounding to 12 bits.
MOST_EDGES = 1_000_000  # The most edges in all rims together, which take a few seconds to compare.
# A corner with more patches is skipped. It is a fan's pole, and they meet elsewhere too.
MOST_AT_A_CORNER = 32


def join_patches(items: list[Item], notes: list[str]) -> list[Item]:
    """Return the items, with one item for each group of patches that share rims and for its cavities."""
    if len(items) < 2:
        return items
    shapes = {item.shape for item in items}
    rims = {shape: rim(shape.surface) for shape in shapes if all(p.cuts is None for p in shape.pieces)}
    patches = np.flatnonzero([len(rims.get(item.shape, ())) for item in items])
    if len(patches) < 2:
        return items
    if sum(len(rims[items[k].shape]) for k in patches) > MOST_EDGES:
        notes.append(f"Did not check whether its {len(patches):,} open objects close each other.")
        return items
    left, right = patches[_seams([items[k] for k in patches], rims)]
    joined: dict[object, Shape] = {}
    groups = groups_of(components(len(items), left, right))
    solids = [_joined([items[k] for k in group], joined) for group in groups]
    if not joined or len(solids) == 1:
        return solids
    sizes, around = np.array(list(map(len, groups))), _enclosing_items(solids)
    labels = np.where((sizes > 1) | (sizes[around] > 1), around, np.arange(len(solids)))
    return [_joined([items[k] for at in some for k in groups[at]], joined) for some in groups_of(labels)]


def _seams(patches: list[Item], rims: dict[Shape, Floats]) -> Ints:
    """Return (2, k) pairs of patches whose rims have at least two corners in common."""
    placed: list[Floats] = [rims[each.shape] @ each.matrix[:3, :3].T + each.matrix[:3, 3] for each in patches]
    edges, owners = np.concatenate(placed), np.repeat(np.arange(len(placed)), list(map(len, placed)))
    if not np.abs(edges).max() < 1e100:
        return np.empty((2, 0), dtype=np.int64)
    size = np.median([np.linalg.norm(np.ptp(each, axis=(0, 1))) for each in placed])
    length = np.median(np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1))
    corners = corners_of(edges, max(float(min(SEAM * size, length / 4)), 1e-100))
    kept = still_open(corners, owners)
    corners = corners + _repeats(patches, placed)[owners, None] * (corners.max() + 1)
    at = np.unique(corners[kept] * len(patches) + owners[kept, None])
    _, corner, patch_counts = np.unique(at // len(patches), return_inverse=True, return_counts=True)
    few = patch_counts[corner] <= MOST_AT_A_CORNER
    incidence = (np.ones(few.sum()), (at[few] % len(patches), corner[few]))
    meets = coo_array(incidence, shape=(len(patches), len(patch_counts) + 1)).tocsr()
    return np.array(((meets @ meets.T) >= 2).nonzero())


def _repeats(patches: list[Item], rims: list[Floats]) -> Ints:
    """Return, for each patch, how many earlier ones coincide with it. Such copies do not close each other."""
    seen: Counter[object] = Counter()
    middles = {shape: shape.surface.vertices.mean(axis=0) for shape in {each.shape for each in patches}}
    repeats = []
    for patch, edges in zip(patches, rims, strict=True):
        key = (edges.tobytes(), (patch.matrix[:3, :3] @ middles[patch.shape]).tobytes())
        repeats.append(seen[key])
        seen[key] += 1
    return np.array(repeats)


def _joined(patches: list[Item], shapes: dict[object, Shape]) -> Item:
    """Return the patches as one item. `shapes` is a cache that lets copies of a solid share one shape."""
    if len(patches) == 1:
        return patches[0]
    place, back = np.eye(4), np.eye(4)
    place[:3, 3], back[:3, 3] = patches[0].matrix[:3, 3], -patches[0].matrix[:3, 3]
    shifts = relative(np.array([each.matrix[:3, 3] for each in patches]))
    key = (shifts, *((each.shape, each.matrix[:3, :3].tobytes()) for each in patches))
    if key not in shapes:
        pieces = [
            Piece(p.surface, back @ each.matrix @ p.matrix) for each in patches for p in each.shape.pieces
        ]
        notes = [note for each in patches for note in each.shape.notes]
        shapes[key] = Shape(pieces, [*notes, f"Took {len(patches):,} open patches for one solid."])
    return Item(patches[0].name, shapes[key], place)


def _enclosing_items(items: list[Item]) -> Ints:
    """Return, for each item that faces inward, the index of the smallest item around it.

    Every other item gets its own index. A cavity's wall shares no rim with its solid, so only this finds it.
    """
    found = np.arange(len(items))
    of_shape = {shape: _volume(shape) for shape in {item.shape for item in items}}
    volumes = np.array([of_shape[item.shape] for item in items])
    inward, solids = np.flatnonzero(volumes < 0), np.flatnonzero(volumes > 0)
    if not len(inward) or not len(solids) or sum(item.shape.face_count for item in items) > limits.FACES.most:
        return found
    placed = [item.shape.surface.moved(item.matrix) for item in items]
    whole, points = join([placed[k] for k in solids]), np.concatenate([_probes(placed[k]) for k in inward])
    owners = solids.repeat([len(placed[k].faces) for k in solids])
    is_sound = all(np.abs(each).max() <= limits.COORDINATE for each in (whole.vertices, points))
    if not is_sound or (inside := windings(*whole, owners, points)) is None:
        return found
    keys, votes = np.unique(inward[inside.points // PROBES] * len(items) + inside.bodies, return_counts=True)
    walls, around = np.divmod(keys[votes == PROBES], len(items))
    sizes = volumes * np.abs(np.linalg.det([item.matrix[:3, :3] for item in items]))
    order = np.argsort(sizes[around], kind="stable")
    nested, first = np.unique(walls[order], return_index=True)
    found[nested] = around[order][first]
    return found


def _probes(surface: Surface) -> Floats:
    corners = surface.faces.ravel()
    return surface.vertices[corners[np.arange(PROBES) * len(corners) // PROBES]]


def _volume(shape: Shape) -> float:
    """Return a shape's volume, which is negative if it faces inward, or 0 if it is open or is to be cut."""
    if not shape.face_count or any(piece.cuts is not None for piece in shape.pieces):
        return 0.0
    vertices, faces = shape.surface
    a, b, c = (vertices - vertices[faces[0, 0]])[faces.T]
    turns = np.cross(b - a, c - a)
    is_closed = np.abs(turns.sum(axis=0)).sum() <= OPENNESS * np.abs(turns).sum()
    return float((a * turns).sum() / 6) if is_closed else 0.0
