"""Shows a `scenes.Run` on the terminal, and turns its outcome into an exit code."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from cli.exits import ExitCode
from cli.options import Invocation
from cli.progress import Progress
from cli.signals import Interruption
from cli.summary import summary, written
from cli.terminal import notify, say
from cli.watch import Watcher
from packing.model import Layout
from scenes.events import Event, NewBest, Saved, Stage
from scenes.names import shell_line
from scenes.results.folder import WriteError
from scenes.results.result import Result
from scenes.run import Run


class TerminalRun:
    """A `Run` with a progress bar, a summary, Ctrl-C and, with `watch`, a window. `options` go to the run."""

    def __init__(
        self,
        folder: Path,
        invocation: Invocation,
        interruption: Interruption,
        *,
        watch: bool = False,
        **options: Any,
    ) -> None:
        self.run = Run(
            folder,
            command=invocation.command,
            started=invocation.started,
            stop=interruption.stop,
            on_event=self._show,
            **options,
        )
        self.first: Layout | None = None  # A resumed run reports its start first.
        self._interruption, self._watch = interruption, watch
        self._progress = Progress(invocation.started, interruption.stop)
        self._watcher: Watcher | None = None
        self._saved: Saved | None = None
        self._windows = ExitStack()

    @property
    def _folder(self) -> Path:
        return self.run.folder or Path()

    def finish(
        self,
        search: Callable[[], Result | None],
        *,
        describe: Callable[[Result], Iterable[str]] = lambda result: summary(
            result.layout, result.scene.units, result.scene
        ),
        is_complete: Callable[[Layout], bool] = lambda layout: layout.is_complete,
        if_unsaved: str = "Interrupted before there was a layout, so nothing was written",
    ) -> ExitCode:
        """Call `search`, which is a method of `self.run`, and print the lines that `describe` its result."""
        failure = None
        with self._windows, self._progress:
            try:
                search()
            except WriteError as error:
                if self._saved is None:
                    raise
                failure = error  # The result is saved, except for exports that are open in another program.
            if self._watcher and self._saved and not self._interruption.has_happened:
                self._watcher.leave_open(self._saved.result.layout)
        if self._saved is None:
            notify(if_unsaved)
            return ExitCode.INTERRUPTED
        for line in (*describe(self._saved.result), written(self._folder, self._saved.exports)):
            say(line)
        if failure:
            notify(f"error: {failure}")
        if self._interruption.has_happened:
            notify(
                f"Interrupted. To continue: {shell_line('psspack', 'pack', '--resume', str(self._folder))}"
            )
            return ExitCode.INTERRUPTED
        if failure:
            return ExitCode.FAILED
        return ExitCode.DONE if is_complete(self._saved.result.layout) else ExitCode.INCOMPLETE

    def _show(self, event: Event) -> None:
        match event:
            case Stage(name, scene):
                if self._watch and scene and self._watcher is None:
                    self._watcher = self._windows.enter_context(Watcher(scene, self._folder))
                if name == "searching":
                    self._interruption.be_patient()
                self._progress.begin(event)
            case NewBest(layout):
                self.first = self.first or layout
                self._progress.show(layout)
                if self._watcher:
                    self._watcher.show(layout)
            case Saved(is_final=True):
                self._saved = event
