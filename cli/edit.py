"""`psspack remove`, `replace`, `lock`, `unlock` and `undo`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Exit, Option

from cli.exits import ExitCode
from cli.signals import Interruption

if TYPE_CHECKING:
    from scenes import Editor, Result

NAMES = "A part's name as result.json has it, or without its customer, or its file's name."
Folder = Annotated[Path, Argument(metavar="DIR", help="A result folder.", show_default=False)]
Parts = Annotated[list[str] | None, Argument(metavar="PART", help=NAMES, show_default=False)]
Customer = Annotated[str | None, Option(metavar="NAME", help="Only this customer's parts.")]
Order = Annotated[str | None, Option(metavar="ID", help="Only the parts of this order.")]
Bin = Annotated[
    int | None,
    Option("--bin", metavar="N", help="Only the parts in this bin, from 1. Alone: the bin itself."),
]


def remove(
    context: Context,
    folder: Folder,
    parts: Annotated[
        list[str] | None, Argument(metavar="PART[:COUNT]", help=NAMES, show_default=False)
    ] = None,
    customer: Customer = None,
    order: Order = None,
) -> None:
    """Take parts out of a result and its job.

    No other part moves; pack --resume then closes the gaps. Parts in a locked bin stay.
    """
    _edit(context, folder, lambda editor: editor.remove(*parts or (), customer=customer, order=order))


def replace(
    context: Context,
    folder: Folder,
    part: Annotated[str, Argument(metavar="PART", help=NAMES, show_default=False)],
    file: Annotated[
        Path, Argument(metavar="FILE", help="The mesh file of its new shape.", show_default=False)
    ],
) -> None:
    """Exchange a part's shape for another.

    Each new copy takes the place of an old one if it fits there, and no other part moves. The exit code is 3
    if a copy found no room.
    """
    _edit(context, folder, lambda editor: editor.replace(part, file), may_lose_parts=True)


def lock(
    context: Context,
    folder: Folder,
    parts: Parts = None,
    customer: Customer = None,
    order: Order = None,
    number: Bin = None,
) -> None:
    """Lock parts, or a bin that has gone to the printer.

    No search moves a locked part. Nothing in a locked bin moves, enters or leaves, and its own exports keep
    their bytes. With nothing named, every part is locked.
    """
    _edit(
        context, folder, lambda editor: editor.lock(*parts or (), customer=customer, order=order, bin=number)
    )


def unlock(
    context: Context,
    folder: Folder,
    parts: Parts = None,
    customer: Customer = None,
    order: Order = None,
    number: Bin = None,
) -> None:
    """Unlock parts, or a bin with all its parts.

    With nothing named, everything is unlocked.
    """
    _edit(
        context,
        folder,
        lambda editor: editor.unlock(*parts or (), customer=customer, order=order, bin=number),
    )


def undo(context: Context, folder: Folder) -> None:
    """Take back the last change to a result.

    That is a remove, replace, lock, unlock, add or pack --resume. Repeat it to go further back.
    """
    _edit(context, folder, lambda editor: editor.undo(), is_undo=True)


def _edit(
    context: Context,
    folder: Path,
    change: Callable[["Editor"], "Result"],
    *,
    is_undo: bool = False,
    may_lose_parts: bool = False,
) -> None:
    with Interruption("Interrupted, so nothing was changed") as interruption:
        from cli.summary import summary, written
        from cli.terminal import say
        from scenes import Editor, events
        from scenes.results.ownership import earlier_document

        def show(event: events.Event) -> None:
            if isinstance(event, events.Stage):
                interruption.be_patient()  # Once saving has begun, Ctrl-C lets it finish.
            elif isinstance(event, events.Saved):
                say(f"Undone    {history[-1]}" if is_undo else f"Changed   {editor.history[-1]}")
                for line in summary(event.result.layout, event.result.scene.units, event.result.scene):
                    say(line)
                say(written(editor.folder, event.exports))

        editor = Editor(folder, command=context.obj.command, on_event=show)
        history, earlier = editor.history, earlier_document(editor.folder) or {}
        left_out = sum(each.count for each in change(editor).layout.unplaced)
        if may_lose_parts and left_out > sum(each["count"] for each in earlier.get("unplaced", ())):
            raise Exit(ExitCode.INCOMPLETE)
