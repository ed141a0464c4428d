"""python -m measure.peers MODULE.FUNCTION FILE replaces the jobs in FILE by their forecasts and times."""

import importlib
import os
import pickle
import sys
import time
from pathlib import Path


def cpu_seconds() -> float:
    used = os.times()
    return time.process_time() + used.children_user + used.children_system


def main() -> None:
    (module, function), path = sys.argv[1].split("."), Path(sys.argv[2])
    forecast = getattr(importlib.import_module(f".{module}", __package__), function)
    results = []
    for job in pickle.loads(path.read_bytes()):
        wall, cpu = time.perf_counter(), cpu_seconds()
        mean, sd = forecast(job)
        results.append((mean, sd, time.perf_counter() - wall, cpu_seconds() - cpu))
    path.write_bytes(pickle.dumps(results))


if __name__ == "__main__":
    main()
