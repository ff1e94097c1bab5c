"""The block packer, which packs bounding boxes and so finds exact fits."""
