"""The league's tables."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean, geometric_mean

from ..tables import Row
from .scores import Scores
from .tasks import Task

TASK_COLUMNS = (
    "task",
    "MASE",
    "loss",
    "rival",
    "MASE / rival",
    "loss / rival",
    "80% coverage",
    "MASE of `mean`",
    "naive MASE",
    "CPU s",
    "warnings about chains",
)
GROUP_COLUMNS = ("group", "tasks", "MASE / rival", "loss / rival", "80% coverage", "CPU s")
CHANGE_COLUMNS = ("task or group", "MASE", "loss", "MASE of `mean`", "CPU s", "80% coverage")


@dataclass(frozen=True)
class Result:
    task: Task
    scores: Scores
    naive_mase: float  # on the same rows
    cpu: float
    warnings: int = 0  # the windows that had one about chains

    @property
    def loss(self) -> float:
        return {"WQL": self.scores.wql, "SQL": self.scores.sql}[self.task.loss]

    @property
    def mase_ratio(self) -> float:
        return self.scores.mase / self.task.rival_mase

    @property
    def loss_ratio(self) -> float:
        return self.loss / self.task.rival_loss


def task_row(result: Result) -> Row:
    task, scores = result.task, result.scores
    ratios = f"{result.mase_ratio:.3f}", f"{result.loss_ratio:.3f}"
    rest = f"{scores.coverage:.2f}", f"{scores.mase_of_mean:.4g}", f"{result.naive_mase:.4g}", f"{result.cpu:.1f}"
    return task.name, f"{scores.mase:.4g}", f"{result.loss:.4g}", task.rival, *ratios, *rest, result.warnings


def groups(results: Sequence[Result]) -> dict[str, list[Result]]:
    """Each group's results, and then all of them if there are several groups."""
    found: dict[str, list[Result]] = {}
    for result in results:
        found.setdefault(result.task.group, []).append(result)
    return found | {"all": list(results)} if len(found) > 1 else found


def coverage(results: Sequence[Result]) -> str:
    return f"{fmean(result.scores.coverage for result in results):.2f}"


def cpu(results: Sequence[Result]) -> float:
    return sum(result.cpu for result in results)


def group_rows(results: Sequence[Result]) -> Iterator[Row]:
    for name, own in groups(results).items():
        mase, loss = geometric_mean(r.mase_ratio for r in own), geometric_mean(r.loss_ratio for r in own)
        yield name, len(own), f"{mase:.3f}", f"{loss:.3f}", coverage(own), f"{cpu(own):.1f}"


def change_rows(new: Sequence[Result], old: Sequence[Result]) -> Iterator[Row]:
    """Ratios of new to old, on the tasks that both finished."""
    before = {result.task: result for result in old}
    both = [result for result in new if result.task in before]
    figures: list[Callable[[Result], float]] = [
        lambda r: r.scores.mase,
        lambda r: r.loss,
        lambda r: r.scores.mase_of_mean,
    ]
    parts = {r.task.name: [r] for r in both} | {f"**{name}**": own for name, own in groups(both).items()}
    for name, own in parts.items():
        theirs = [before[result.task] for result in own]
        ratios = [geometric_mean(map(figure, own)) / geometric_mean(map(figure, theirs)) for figure in figures]
        cells = [f"{ratio:.3f}" for ratio in (*ratios, cpu(own) / cpu(theirs))]
        yield name, *cells, f"{coverage(theirs)} → {coverage(own)}"
