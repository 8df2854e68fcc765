"""Tell the caller how far a run has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from jaxgraver.runtime.stopping import pulsing

Progress = Callable[[str, float, float | None], None]


class Forward:
    """The share of a run that is done, which never falls although the run may grow."""

    def __init__(self) -> None:
        self.share = 0.0
        self._stage: tuple[str, float | None] = ("", None)
        self._start = self._done = 0.0

    def __call__(self, stage: str, done: float, total: float | None) -> float:
        if not total:
            self.share += (1 - self.share) / 50
        else:
            if (stage, total) != self._stage or done < self._done:
                self._start, self._done = self.share, done
            part = (done - self._done) / max(total - self._done, 1)
            room = (1 - self._start) * (0.3 if stage == "standardising" else 0.9)
            self.share = max(self.share, self._start + room * part)
        self._stage = stage, total
        return self.share


@contextmanager
def reporting(progress: Progress | bool | None) -> Iterator[Progress]:
    """The callback itself, or for True one bar on standard error for all stages."""
    if callable(progress) or not progress:
        yield progress or (lambda *_: None)
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (bars.TextColumn("{task.description}"), bars.BarColumn(), bars.TaskProgressColumn())
    console, forward, clock = Console(stderr=True), Forward(), bars.TimeElapsedColumn()
    bar = bars.Progress(*columns, clock, console=console, redirect_stdout=False, auto_refresh=False)
    with bar, pulsing(bar.refresh, 0.1):
        task = bar.add_task("preparing", total=1)
        yield lambda stage, done, total: bar.update(
            task, description=stage, completed=forward(stage, done, total)
        )
        bar.update(task, completed=1)
