"""Analysis of a freestanding layout as masonry: its faces, their bond, and its courses."""
