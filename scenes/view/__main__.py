"""The viewer's own process, which reads updates from standard input. Arguments: [IMAGE [--in-window]]."""

import os
import sys

from scenes.view.channel import Receiver


def main() -> int:
    receiver = Receiver(sys.stdin.buffer)
    first = receiver.receive()
    if first is None:
        return 0
    if sys.argv[1:]:
        from scenes.view.image import render

        render(first.layout, first.units, sys.argv[1], in_window="--in-window" in sys.argv[2:])
        return 0
    from scenes.view.window import run_window

    run_window(first, receiver)
    return 0


if __name__ == "__main__":
    os._exit(main())  # Neither the thread that reads standard input nor Open3D's renderer ends cleanly.
