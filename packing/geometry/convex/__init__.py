"""Parts in fixed orientations as convex pieces, whose overlap is exact and very quick to measure."""
