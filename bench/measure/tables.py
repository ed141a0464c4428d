"""Markdown tables, printed a row at a time."""

import math
import platform
import re
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from .setup import CORES, Setup

Row = Sequence[str | float]
Case = Callable[[Setup], Iterable[Row]]


@dataclass(frozen=True)
class Section:
    """One table. Each row starts with the name of its case. ONLY=key chooses all its cases."""

    key: str
    title: str
    note: str
    columns: Sequence[str]
    cases: Mapping[str, Case]


def number(value: float) -> str:
    if abs(value) >= 100 and math.isfinite(value):
        return f"{value:,.0f}"
    return f"{value:.3g}"


def listed(values: Iterable[float]) -> str:
    return " / ".join(map(number, values))


def ratio(value: float, other: float) -> str:
    return f"{value / other:.2f}"


def code(flags: str) -> str:
    return f"`{flags.strip()}`" if flags.strip() else ""


def describe_machine() -> str:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return f"Measured on {CORES} cores of {model[1] if model else platform.machine()}."


def print_row(cells: Row) -> None:
    texts = (cell.replace("|", r"\|") if isinstance(cell, str) else number(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def print_header(columns: Sequence[str]) -> None:
    print()
    print_row(columns)
    print_row(["---"] * len(columns))


def failure(error: Exception) -> str:
    """Print an error in full to standard error, and return its last line for a table."""
    traceback.print_exception(error)
    return f"**failed**: {(str(error).strip() or repr(error)).splitlines()[-1]}"


def print_sections(setup: Setup, sections: Sequence[Section], chosen: set[str]) -> bool:
    """Run the chosen cases, and say whether all of them ran."""
    all_ran = True
    for section in sections:
        cases = {name: case for name, case in section.cases.items() if name in chosen}
        if not cases:
            continue
        print(f"\n### {section.title}\n\n{section.note.format(setup=setup, seeds=listed(setup.seeds))}")
        print_header(["case", *section.columns])
        for name, case in cases.items():
            for row in rows_of(case, setup):
                all_ran &= not any(str(cell).startswith("**failed**") for cell in row)
                print_row([name, *row, *[""] * (len(section.columns) - len(row))])
    return all_ran


def rows_of(case: Case, setup: Setup) -> Iterable[Row]:
    try:
        yield from case(setup)
    except Exception as error:
        yield [failure(error)]
