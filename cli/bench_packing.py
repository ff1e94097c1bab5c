"""`psspack bench packing`: makes the runs, saves each before the next one starts, and prints the tables."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

from cli.bench_console import can_draw, prepare
from cli.bench_packing_tables import show_tables
from cli.exits import ExitCode
from cli.options import Invocation
from cli.signals import Interruption
from cli.terminal import notify, say
from packing.toolkit import Settings, compile_kernels
from scenes.benchmark.comparison import grouped
from scenes.benchmark.instances import Instance
from scenes.benchmark.records import Records
from scenes.benchmark.rival import RIVAL, Rival
from scenes.benchmark.runs import Case, Conditions, Trial, as_flags, perform, schedule
from scenes.names import shell_line
from scenes.options import Options
from scenes.results.folder import ResultFolder
from scenes.results.result import Result, Search
from scenes.words import counted

KEPT_FOLDER = "packing-results"


@dataclass(frozen=True)
class Benchmark:
    instances: Sequence[Instance]
    searches: Sequence[str]
    seeds: Sequence[int]
    budget: Search  # Only its time, iterations and workers are used.
    options: Options
    out: Path
    keep: bool
    settings: Settings
    rival: Rival | None  # If there is one, it is also the last of `searches`.
    runs: list[Trial] = field(default_factory=list)

    def finish(self, invocation: Invocation, interruption: Interruption) -> ExitCode:
        """Run the benchmark. The finished runs are reported even if it is interrupted or fails."""
        prepare(self.out)
        drawing, budget = can_draw(), self.budget
        started = invocation.started + compile_kernels()
        conditions = Conditions(
            budget.time,
            budget.iterations,
            budget.workers,
            self.options,
            time.monotonic() - started,
            self.settings,
        )
        interruption.be_patient()
        try:
            with _each_notice_once():
                self._run_all(conditions, interruption)
        except KeyboardInterrupt:  # A second Ctrl-C does not wait for the search.
            pass
        finally:
            if self.runs:
                self._report(drawing)
        if interruption.has_happened:
            notify(
                f"Interrupted after {counted(len(self.runs), 'run')}. A run that was cut short is left out"
            )
            return ExitCode.INTERRUPTED
        statuses = {run.status for run in self.runs}
        if "invalid" in statuses:
            return ExitCode.FAILED
        return ExitCode.INCOMPLETE if "incomplete" in statuses else ExitCode.DONE

    def _run_all(self, conditions: Conditions, interruption: Interruption) -> None:
        records = Records(self.out, self.instances, conditions)
        total = len(self.instances) * len(self.searches) * len(self.seeds)
        notify(f"{counted(total, 'run')} of {self._each_run()}")
        for case in schedule(self.instances, self.searches, self.seeds):
            with (
                ResultFolder(self.out / KEPT_FOLDER / case.folder_name)
                if self.keep
                else nullcontext() as kept
            ):
                outcome = self._perform(case, conditions, interruption)
                if outcome is None or interruption.has_happened:
                    return
                run, result = outcome
                records.add(run)
                self.runs.append(run)
                notify(f"{len(self.runs)}/{total}  {case}: {_outcome(run)}")
                if kept:
                    kept.save(result)

    def _perform(
        self, case: Case, conditions: Conditions, interruption: Interruption
    ) -> tuple[Trial, Result] | None:
        if self.rival and case.search == RIVAL:
            return self.rival.perform(case, conditions, interruption.stop)
        return perform(case, conditions, interruption.stop)

    def _report(self, drawing: bool) -> None:
        groups, title = grouped(self.runs, self.searches), f"Runs of {self._each_run()}"
        if groups:
            show_tables(title, groups, self.searches)
        for run in self.runs:
            if run.status != "valid":
                say(f"Not counted: {run.case}: {_outcome(run)}")
        if groups and drawing:
            from scenes.benchmark.plot import PLOT_FILE, save_plot

            save_plot(groups, title, self.out / PLOT_FILE)
        say(f"Saved in {self.out}")

    def _each_run(self) -> str:
        budget = self.budget
        work = f"{budget.time:g} s" if budget.iterations is None else counted(budget.iterations, "iteration")
        flags = shell_line(*as_flags(self.options))
        return ", ".join([work, *filter(None, [flags]), *self.settings.changes()])


def _outcome(run: Trial) -> str:
    if run.faults:
        return f"{counted(len(run.faults), 'fault')}, such as: {run.faults[0]}"
    if run.left_out:
        return f"{counted(run.left_out, 'part')} left out"
    return f"{run.measure} {run.score:.5g}, density {run.density:.1%}, {run.seconds:.1f} s, verified"


@contextmanager
def _each_notice_once() -> Iterator[None]:
    """Suppress repeated messages, since every run reads its meshes again and reports the same repairs."""
    log = logging.getLogger("packing")
    seen: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        before = len(seen)
        seen.add(record.getMessage())
        return len(seen) > before

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
