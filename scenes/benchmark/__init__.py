"""The packing benchmark: instances, scene files and order lists, packed with several seeds and searches."""
