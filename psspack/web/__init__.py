"""The app that `psspack serve` starts. It needs the extra `web`, and offers no public Python names.

The server (`server`, `guards`, `routes`) keeps jobs on the disk (`store`, `uploads`) and hands all work on
meshes (`jobs`, `lanes`) to other processes (`worker`). The browser's side is in `page`.
"""
