"""Whether a pose fits, and by how much it does not."""
