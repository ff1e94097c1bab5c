"""Random sequences of edits keep a result valid, its locked parts still, and its counts right."""

import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from trimesh.transformations import rotation_matrix

import psspack
from scenes import exports
from scenes.results.audit import audit_result

QUICK = {"iterations": 0, "workers": 1}
SIZES = {"cube": (6, 6, 6), "bar": (16, 6, 5), "plate": (14, 12, 3)}
JOBS = {
    "bins": {"box": "24x20x16", "goal": "bins", "clearance": 0.5, "removable": True},
    "slices": {"box": "30x25", "max_slice": 45, "wall_clearance": 0.5},
    "cages": {"box": "45x45x40", "goal": "bins", "clearance": 1, "cage_under": 8, "removable": True},
    "box": {"goal": "box", "rotation": "z"},
}
STEPS = 14


def kind(part):
    return part.name.split()[0], part.customer


def poses(layout, only=lambda placement: True):
    return {(kind(p.part), p.container, p.matrix.tobytes()) for p in layout.placements if only(p)}


class Day:
    """Applies edits to the folder "out", and keeps its own account of what the job must hold."""

    def __init__(self, seed, block):
        self.rng, self.block, self.editor = random.Random(seed), block, psspack.Editor("out")
        self.counts = Counter({(name, "A"): 2 for name in SIZES} | {("bar", "B"): 3, ("cube", "B"): 1})
        self.layout, self.past = psspack.load_result("out").layout, []

    def add(self):
        name, customer, count = self.rng.choice(list(SIZES)), self.rng.choice("ABC"), self.rng.randint(1, 3)
        Path("late.csv").write_text(f"file,count,customer\n{name}.stl,{count},{customer}\n")
        psspack.Run("out", **QUICK).add("late.csv")
        self.counts[name, customer] += count

    def remove(self):
        index = self.any_part()
        self.editor.remove(placements=[index])
        self.counts[kind(self.layout.placements[index].part)] -= 1

    def replace(self):
        part = self.layout.placements[self.any_part()].part
        self.block("new.stl", np.multiply(SIZES[kind(part)[0]], self.rng.choice([0.9, 1.2])))
        self.editor.replace(part.name, "new.stl")
        return lambda pose: pose[0] == kind(part)

    def lock(self):
        self.editor.lock(placements=[self.any_part()])

    def lock_bin(self):
        self.editor.lock(bin=self.rng.randint(1, len(self.layout.containers)))

    def unlock(self):
        self.editor.unlock(bin=self.rng.randint(1, len(self.layout.containers)))

    def move(self):
        every = self.layout.placements
        index, goal = (
            k if every[k].cage is None else every[k].cage for k in (self.any_part(), self.any_part())
        )
        turn = rotation_matrix(self.rng.choice([0, np.pi / 2]), (0, 0, 1), every[index].bounds.mean(axis=0))
        matrix = turn @ every[index].matrix
        matrix[:3, 3] += every[goal].bounds.mean(axis=0) - every[index].bounds.mean(axis=0) + (0, 0, 1)
        layout = self.editor.move(index, matrix, every[goal].container).layout
        assert any(
            placement.locked and np.array_equal(placement.matrix, matrix) for placement in layout.placements
        )
        own = {every[k].matrix.tobytes() for k in (index, *self.layout.cages.get(index, ()))}
        return lambda pose: pose[2] in own

    def resume(self):
        psspack.Run("out", iterations=1, workers=1, seed=self.rng.randrange(100)).resume()

    def any_part(self):
        return self.rng.choice([k for k in range(len(self.layout.placements)) if k not in self.layout.cages])

    def undo(self):
        self.editor.undo()
        self.counts, earlier = self.past.pop()
        layout = self.checked()
        assert poses(layout) == poses(earlier)
        assert poses(layout, lambda p: p.locked) == poses(earlier, lambda p: p.locked)
        assert layout.locked_containers == earlier.locked_containers

    def step(self, edit):
        before, counts, document = self.layout, self.counts.copy(), Path("out/result.json").read_bytes()
        try:
            may_change = edit() or (lambda pose: False)
        except psspack.InputError as error:
            assert any(words in str(error) for words in ("locked", "cannot go there", "every part")), error  # noqa: PT017
            assert Path("out/result.json").read_bytes() == document
            return
        self.past.append((counts, before))
        after, closed = self.checked(), before.locked_containers
        if edit not in (self.unlock, self.remove):
            held = {(pose[0], pose[2]) for pose in poses(before, lambda p: p.locked) if not may_change(pose)}
            assert held <= {(pose[0], pose[2]) for pose in poses(after, lambda p: p.locked)}, edit.__name__
        if edit != self.unlock:
            assert closed <= after.locked_containers
            assert poses(before, lambda p: p.container in closed) == poses(
                after, lambda p: p.container in closed
            )
        if edit in (self.add, self.replace):
            matrices = {pose[2] for pose in poses(before) if not may_change(pose) and pose[0][0] in SIZES}
            assert matrices <= {pose[2] for pose in poses(after)}, edit.__name__

    def checked(self):
        audit = audit_result("out")
        assert audit.faults == ()
        self.layout, counts = audit.result.layout, Counter()
        for part in self.layout.problem.parts:
            counts[kind(part)] += part.count
        assert counts == self.counts
        # Only a locked container that is the job's only one can keep a part out.
        was_closed = any(earlier.locked_containers for _, earlier in self.past)
        assert self.layout.is_complete or (was_closed and self.layout.problem.goal != "bins")
        return self.layout


@pytest.mark.parametrize("seed", [1])
@pytest.mark.parametrize("job", JOBS)
def test_any_sequence_of_edits(job, seed, block, monkeypatch):
    monkeypatch.setattr(exports, "EXPORTS", ())
    for name, size in SIZES.items():
        block(f"{name}.stl", size)
    rows = "".join(f"{name}.stl,2,A\n" for name in SIZES) + "bar.stl,3,B\ncube.stl,1,B\n"
    Path("orders.csv").write_text(f"file,count,customer\n{rows}")
    psspack.Run("out", **QUICK).pack("orders.csv", **JOBS[job])
    day = Day(f"{job} {seed}", block)
    edits = [day.add, day.remove, day.replace, day.lock, day.lock_bin, day.unlock, day.move, day.resume]
    edits += day.rng.choices([day.move, day.undo, day.add, day.resume], k=STEPS - len(edits))
    day.rng.shuffle(edits)
    for edit in edits:
        if edit != day.undo:
            day.step(edit)
        elif day.past:
            day.undo()
    assert len(day.editor.history) == len(day.past)
