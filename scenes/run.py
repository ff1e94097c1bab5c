"""One search into a result folder. The command, the app and the benchmark all search through `Run`."""

import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, replace
from pathlib import Path
from time import monotonic
from typing import Any, Unpack

from packing.errors import InputError
from packing.model import Layout, Part
from packing.toolkit import Settings, compile_kernels
from scenes.events import Event, NewBest, Saved, Stage, forwarding_warnings
from scenes.exports import EXPORTS, writing_seconds
from scenes.exports.head_start import HeadStart
from scenes.inputs.reading import read_scene
from scenes.inputs.settings import checked_options
from scenes.options import Input, Options
from scenes.results.adding import Addition
from scenes.results.checkpoints import Checkpoints
from scenes.results.folder import ResultFolder, Written
from scenes.results.loading import result_file
from scenes.results.result import Result, Search
from scenes.results.resuming import Resumed, resume_from
from scenes.scene import Scene

log = logging.getLogger("packing")
Folder = str | os.PathLike[str]
DEFAULT_SECONDS = 60.0
EXIT_SECONDS = 0.7  # Saving and exiting take this long even for the smallest job.


class Run:
    """One search into a result folder, as the command does it.

    Create it with its budget, then call one of `pack`, `resume` and `add`. The call blocks, and returns the
    saved result, or None if the run was stopped before it had anything to save. The best layout is saved
    as a checkpoint every few seconds, and also when the search fails.

    Args:
        folder: the result folder. An earlier result in it is replaced, and no other file. With None, the
            run keeps the same time back for saving but writes nothing, as a benchmark needs.
        time: seconds for the whole run, including reading and saving but not compiling. The default is 60,
            except that `add` takes the first places that it finds.
        iterations: a repeatable budget in place of `time`.
        seed: the seed of the random numbers.
        workers: how many cores search; by default one for each available core.
        search: the method that proposes poses, as for `pack`.
        scheduler: the address of a Dask scheduler to search on.
        stl: whether to write packed.stl too. `resume` and `add` also do so if the earlier result has it.
        name: the job's name on the sorting sheet; by default the earlier result's, or else the folder's.
        command: the command line to record in result.json.
        on_event: called with each of the `events`, possibly on another thread. It should return quickly.
        stop: an event that does the same as `stop()` when it is set.
        started: the `time.monotonic()` from which `time` counts; by default, now.
    """

    def __init__(
        self,
        folder: Folder | None,
        *,
        time: float | None = None,
        iterations: int | None = None,
        seed: int = 0,
        workers: int | None = None,
        search: str = "pss",
        scheduler: str | None = None,
        stl: bool = False,
        name: str | None = None,
        command: str | None = None,
        on_event: Callable[[Event], object] | None = None,
        stop: threading.Event | None = None,
        started: float | None = None,
    ) -> None:
        self.folder = None if folder is None else Path(folder)
        self.added: tuple[Part, ...] = ()  # The parts that `add` has read.
        self._search = Search.checked(time, iterations, seed, workers, search, scheduler)
        self._stl, self._name, self._command, self._on_event = stl, name, command, on_event
        self._stop = threading.Event() if stop is None else stop
        self._started = monotonic() if started is None else started
        self._deadline: float | None = None
        self._settings = Settings()  # The benchmark replaces these to try other tuning values.

    def stop(self) -> None:
        """End the run soon, keeping the best layout. Any thread or signal handler may call this."""
        self._stop.set()

    def pack(self, *inputs: Input | Scene, **options: Unpack[Options]) -> Result | None:
        """Pack a job: either one `Scene`, or the inputs and options that `read_scene` takes."""
        files = [each for each in inputs if not isinstance(each, Scene)]
        scenes = [each for each in inputs if isinstance(each, Scene)]
        if scenes and (len(inputs) > 1 or options):
            raise InputError("a Scene is a whole job: give it alone, without other inputs or options")
        checked_options(options)
        with self._opened() as folder:
            return self._pack(scenes[0] if scenes else read_scene(*files, **options), folder)

    def resume(
        self, *inputs: Input, source: Folder | None = None, **options: Unpack[Options]
    ) -> Result | None:
        """Continue from the result in `source`, by default the run's own folder, and never end worse.

        Inputs and options are optional. They may repeat the result's job, but not change it.
        """
        given, home = checked_options(options), self._home(source)
        with self._opened(home) as folder:
            earlier = resume_from(home, inputs, given)
            if folder:
                folder.continue_from(home, "resume")
            return self._pack(earlier.result.scene, folder, earlier)

    def add(self, *inputs: Input, source: Folder | None = None, **options: Unpack[Options]) -> Result | None:
        """Place more parts in the result in `source`, by default the run's own folder, and move no other.

        The options are those for reading, such as `split`. A run that is stopped adds nothing.
        """
        given, home, search = checked_options(options), self._home(source), self._search
        with self._opened(home) as folder:
            addition = Addition.read(home, inputs, given)
            self.added = tuple(addition.origins)
            if not self._compile(addition.scene):
                return None
            seconds = self._begin_search(addition.scene, folder, has_head_start=False)
            result = addition.placed(
                self._command,
                time=seconds,
                iterations=search.iterations,
                seed=search.seed,
                workers=search.workers,
                stop=self._stop,
            )
            if self._stop.is_set():
                return None
            result = replace(result, search=search, name=self._name or result.name)
            self._emit(NewBest(result.layout))
            self._emit(Stage("saving", result.scene, deadline=self._deadline))
            if folder:
                folder.continue_from(home, addition.description)
                self._report(result, folder.save(result))
            return result

    def _pack(
        self, scene: Scene, folder: ResultFolder | None, earlier: Resumed | None = None
    ) -> Result | None:
        if self._search.time is None and self._search.iterations is None:
            self._search = replace(self._search, time=DEFAULT_SECONDS)
        if not self._compile(scene):
            return None
        command = (
            " && ".join(filter(None, (earlier.result.command if earlier else None, self._command))) or None
        )
        name = self._name or (earlier.result.name if earlier else None)

        def as_result(layout: Layout) -> Result:
            return Result(layout, scene, command, is_verified=True, search=self._search, name=name)

        if folder is None:
            return as_result(self._find_layout(scene, None, earlier, lambda layout: None))
        checkpoints = Checkpoints(
            folder,
            as_result,
            continues=earlier is not None and earlier.folder.samefile(folder.path),
            on_saved=lambda result, written: self._emit(Saved(result, tuple(written.exports), False)),
        )
        try:
            with checkpoints:
                layout = self._find_layout(scene, folder, earlier, checkpoints.offer)
        except BaseException as error:
            if checkpoints.best is not None:
                written = checkpoints.finish(
                    checkpoints.best, in_a_hurry=isinstance(error, KeyboardInterrupt)
                )
                log.warning("The search ended early. The best layout so far is in %s", folder.path)
                if written.in_use:
                    log.warning("%s", written.advice(folder.path))
            elif earlier and isinstance(error, Exception):
                earlier.confirm(None)
            raise
        if self._stop.is_set() and checkpoints.best is None:
            return None
        try:
            self._emit(Stage("saving", scene, deadline=self._deadline))
        finally:
            written = checkpoints.finish(layout)
        self._report(result := as_result(layout), written)
        return result

    def _find_layout(
        self,
        scene: Scene,
        folder: ResultFolder | None,
        earlier: Resumed | None,
        keep: Callable[[Layout], None],
    ) -> Layout:
        """Search, and pass each new best layout to `keep`."""
        options: dict[str, Any] = asdict(self._search) | {"time": self._begin_search(scene, folder)}
        start, unconfirmed = earlier.result.layout if earlier else None, earlier

        def on_best(layout: Layout) -> None:
            nonlocal unconfirmed
            if unconfirmed:
                unconfirmed.confirm(layout)
                unconfirmed = None
            keep(layout)
            head_start.offer(layout)
            self._emit(NewBest(layout))

        with HeadStart() as head_start:
            return scene.pack(
                **options, start=start, on_best=on_best, stop=self._stop, settings=self._settings
            )

    def _compile(self, scene: Scene) -> bool:
        """Compile or load the kernels, with the clock paused. Return False if the run was stopped."""
        self._started += compile_kernels(
            stable=scene.problem.needs_stacking,
            freestanding=scene.problem.keyword("freestanding"),
            stop=self._stop.is_set,
            on_progress=lambda share: self._emit(Stage("compiling", scene, share)),
        )
        return not self._stop.is_set()

    def _begin_search(
        self, scene: Scene, folder: ResultFolder | None, *, has_head_start: bool = True
    ) -> float | None:
        """Set the deadline, and return the seconds that the search may take so that saving ends by then."""
        if self._search.time is not None:
            self._deadline = self._started + self._search.time
        self._emit(Stage("searching", scene, deadline=self._deadline))
        if self._deadline is None:
            return None
        left = self._deadline - EXIT_SECONDS - monotonic()
        exports = folder.exports if folder else EXPORTS
        return max(0.0, left - writing_seconds(exports, scene.problem, left if has_head_start else 0.0))

    def _home(self, source: Folder | None) -> Path:
        """Return the folder of the earlier result."""
        if (named := self.folder if source is None else source) is None:
            raise InputError("the run has no folder: give the earlier result's folder as source")
        home = result_file(named).parent
        if self.folder == Path(named):
            self.folder = home  # The user may have named its result.json.
        return home

    @contextmanager
    def _opened(self, earlier: Path | None = None) -> Iterator[ResultFolder | None]:
        """Lock the folder before anything is read, so that an unusable folder is reported at once."""
        folder = ResultFolder(self.folder, stl=self._stl, like=earlier) if self.folder else nullcontext()
        with forwarding_warnings(self._on_event), folder as opened:
            self._emit(Stage("reading"))
            yield opened

    def _report(self, result: Result, written: Written) -> None:
        self._emit(Saved(result, tuple(written.exports), is_final=True))
        written.check(self.folder)

    def _emit(self, event: Event) -> None:
        if self._on_event:
            self._on_event(event)
