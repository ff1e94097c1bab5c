"""The packing benchmark: a folder of ESICUP instances, packed over several seeds and searches."""
