"""What the cases of one run share, and processes on the clock."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

ROOT = Path(__file__).resolve().parents[2]
CORES = len(os.sched_getaffinity(0))

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Setup:
    data: Path
    bin: Path
    scratch: Path
    seeds: tuple[int, ...]
    folds: int
    latents: tuple[str, ...]

    def folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))


@dataclass(frozen=True)
class Usage:
    """Seconds, and the peak resident megabytes of the largest process. Beside them, what it wrote to standard error."""

    wall: float
    cpu: float
    megabytes: float
    messages: str = ""

    def then(self, other: "Usage") -> "Usage":
        return Usage(self.wall + other.wall, self.cpu + other.cpu, max(self.megabytes, other.megabytes))


def run(command: Sequence[object], folder: Path = ROOT, status: int = 0) -> tuple[str, Usage]:
    """Run a command that must end with the status. Return its output, or its messages if that is not 0."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("FKL_")}
    with (
        tempfile.TemporaryFile("w+") as output,
        tempfile.TemporaryFile("w+") as messages,
        tempfile.NamedTemporaryFile("r") as memory,
    ):
        # A process inherits its parent's peak memory, so the parent is GNU time, which is tiny.
        words = ["time", "--quiet", "--format=%M", f"--output={memory.name}", *map(str, command)]
        began = time.perf_counter()
        process = subprocess.Popen(
            words, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=messages
        )
        _, ending, used = os.wait4(process.pid, 0)
        wall = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(ending)
        output.seek(0)
        messages.seek(0)
        said = messages.read()
        if process.returncode != status:
            said = said or output.read()
            raise RuntimeError(f"{Path(str(command[0])).name} ended with status {process.returncode}:\n{said}")
        usage = Usage(wall, used.ru_utime + used.ru_stime, int(memory.read()) * 1024 / 1e6, said)
        return said if status else output.read(), usage


def side_by_side(job: Callable[[Item, int], Result], items: Iterable[Item]) -> list[Result]:
    """Run job(item, threads) for all the items, sharing the cores among them."""
    items = list(items)
    with ThreadPoolExecutor(CORES) as pool:
        return list(pool.map(lambda item: job(item, max(1, CORES // len(items))), items))
