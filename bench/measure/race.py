"""make bench: fkl and its peers on the same rows and cores, one at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version

from . import problems
from .contenders import Result, run_peer, score_model
from .problems import Problem
from .setup import Setup
from .tables import Row, Section, code, failure, listed, number, ratio
from .tool import PAPER_STATIONS, train


@dataclass(frozen=True)
class Peer:
    label: str
    function: str
    # The median of these, by CRPS, is shown.
    seeds: tuple[int, ...] = (1,)


@dataclass(frozen=True)
class Race:
    load: Callable[[Setup], Problem]
    peers: tuple[Peer, ...]
    flags: str = ""


MIXTURE = Peer("GPyTorch, spectral mixture of 10, median of 5 seeds", "gpytorch_gp.spectral_mixture", (1, 2, 3, 4, 5))
SEASONAL = Peer("scikit-learn, trend + season kernel", "sklearn_gp.seasonal")
SMOOTHING = (Peer("statsforecast, AutoETS", "smoothing.ets"), Peer("statsforecast, AutoTheta", "smoothing.theta"))
PROPHET = Peer("Prophet", "prophet_model.forecast")
MSTL = Peer("statsforecast, MSTL", "smoothing.mstl")
WEEKLY_MSTL = Peer("statsforecast, MSTL, with the week too", "smoothing.weekly_mstl")

RACES = {
    "airline": Race(problems.airline, (MIXTURE, SEASONAL, *SMOOTHING, PROPHET)),
    "co2": Race(problems.co2, (SEASONAL, *SMOOTHING, PROPHET)),
    "m3": Race(problems.m3, (*SMOOTHING, PROPHET)),
    "monthly": Race(partial(problems.league, name="m3_monthly", horizon=18, season=12), SMOOTHING),
    "hourly": Race(partial(problems.league, name="m4_hourly", horizon=48, season=24), (MSTL, WEEKLY_MSTL)),
    "concrete": Race(
        lambda setup: problems.uci(setup, "concrete", 0),
        (Peer("GPyTorch, ARD Matérn", "gpytorch_gp.matern"), Peer("scikit-learn, ARD Matérn", "sklearn_gp.matern")),
    ),
    "electricity": Race(
        problems.electricity,
        (Peer("celerite2, 7 oscillators, 40 iterations", "celerite.oscillators"), MSTL),
    ),
    "paper": Race(
        partial(problems.stations, every=10), (Peer("dense NumPy, one thread", "dense_paper.forecast"),), PAPER_STATIONS
    ),
}


def our_result(setup: Setup, race: Race) -> Result:
    problem = race.load(setup)
    return score_model(problem, train(setup, problem, race.flags))


def peer_results(setup: Setup, race: Race, peer: Peer) -> list[Result]:
    return sorted(run_peer(setup, race.load(setup), peer.function, peer.seeds), key=lambda result: result.crps)


def figures(result: Result) -> tuple[float, ...]:
    return result.usage.wall, result.usage.cpu, result.usage.megabytes, result.rmse, result.crps


def run_race(race: Race, setup: Setup) -> Iterator[Row]:
    ours = our_result(setup, race)
    yield f"fkl {code(f'{race.load(setup).flags} {race.flags}')}".strip(), *figures(ours), ours.coverage
    for peer in race.peers:
        try:
            results = peer_results(setup, race, peer)
        except RuntimeError as error:
            yield peer.label, failure(error)
            continue
        theirs, label = results[len(results) // 2], peer.label
        if len(results) > 1:
            label += f" (RMSE {listed(sorted(result.rmse for result in results))})"
        pairs = zip(figures(theirs), figures(ours), strict=True)
        cells = (f"**{number(their)}**" if their < our else their for their, our in pairs)
        yield label, *cells, theirs.coverage, ratio(theirs.usage.cpu, ours.usage.cpu)


PACKAGES = ("gpytorch", "torch", "scikit-learn", "statsforecast", "prophet", "celerite2", "numpy")
VERSIONS = ", ".join(f"{name} {version(name)}" for name in PACKAGES)

SECTIONS = [
    Section(
        "peers",
        "Against other tools",
        "**Bold** marks where a peer beats fkl. fkl's time is that of two whole processes, `train` and `predict`; a "
        "peer's leaves out starting Python, imports and reading, but its memory counts them. Scores are means over the "
        "series, and CRPS takes every forecast as normal. `monthly` is all of M3's monthly series, `hourly` all of "
        "M4's hourly ones, `concrete` one fold, `electricity` the last week, and "
        f"`paper` every tenth north-eastern station. Versions: {VERSIONS}.",
        ("contender", "elapsed s", "CPU s", "peak MB", "RMSE", "CRPS", "95% coverage", "CPU / fkl's"),
        {name: partial(run_race, race) for name, race in RACES.items()},
    ),
]
