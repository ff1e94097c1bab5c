"""The most volume that fits, by priority."""

from packing.model.goal import NO_WALLS, Goal


class MostVolume(Goal):
    needs_every_part = False
    free_walls = NO_WALLS
