"""The command behind make accuracy, speed, bench, reproduce and the like; and make league, which has its own --help."""

import argparse
import importlib
import sys
import tempfile
from pathlib import Path

from .league import command as league
from .setup import ROOT, Setup
from .tables import describe_machine, print_sections

SUITES = {"accuracy": "accuracy", "speed": "speed", "bench": "race", "reproduce": "reproduce"}
SUITES |= {"workflow": "workflow", "reading": "reading", "large": "large", "periods": "periods", "cuts": "cuts"}


def words(text: str) -> tuple[str, ...]:
    return tuple(text.replace(",", " ").split())


def numbers(text: str) -> tuple[int, ...]:
    return tuple(int(word) for word in words(text))


def main() -> int:
    if sys.argv[1:2] == ["league"]:
        return league.main(sys.argv[2:])
    parser = argparse.ArgumentParser(prog="python -m measure", description=__doc__)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--data", type=Path, required=True, help="a folder laid out as docs/data.md says")
    parser.add_argument("--bin", type=Path, default=ROOT / "bin", help="the folder of fkl and fkl-mpi")
    parser.add_argument("--only", type=words, default=(), help="words of the cases or tables to run, or 'list'")
    parser.add_argument("--seeds", type=numbers, default=(1, 2, 3))
    parser.add_argument("--folds", type=int, choices=range(1, 11), default=10)
    parser.add_argument("--latent", type=words, default=("shared", "separate"), help="of the UCI fits")
    args = parser.parse_args()

    sections = importlib.import_module(f".{SUITES[args.suite]}", __package__).SECTIONS
    names = list(dict.fromkeys(name for section in sections for name in section.cases))
    if args.only == ("list",):
        print("\n".join(names))
        return 0
    chosen = set() if args.only else set(names)
    for word in args.only:
        matches = {name for name in names if f"-{word}-" in f"-{name}-"}
        matches |= {name for section in sections if section.key == word for name in section.cases}
        if not matches:
            parser.error(f"no case is named {word}; the cases are {', '.join(names)}")
        chosen |= matches

    print(describe_machine())
    with tempfile.TemporaryDirectory(prefix="fkl-measure-") as scratch:
        setup = Setup(args.data.resolve(), args.bin.resolve(), Path(scratch), args.seeds, args.folds, args.latent)
        return 0 if print_sections(setup, sections, chosen) else 1


if __name__ == "__main__":
    sys.exit(main())
