"""Check a run's result from its files alone, trusting none of its verdicts."""

from dataclasses import dataclass, replace
from pathlib import Path

from hybrid.inspection.evidence import RejectedError, blaming, read_evidence
from hybrid.inspection.public_checker import PublicChecker
from hybrid.storage.files import DamagedError
from hybrid.storage.names import CERTIFICATES, NETWORK, RESULT
from hybrid.storage.result import Result, read_result
from hybrid.storage.settlement import SETTLEMENT, depth_folder, read_bounds
from networks.formats.reading import read_network
from networks.formats.writing import one_line
from networks.goals import Goal
from networks.network import Network
from networks.two_layer import complete_set
from networks.verification import verify
from networks.words import counted
from sat.problem import Problem


@dataclass(frozen=True)
class Check:
    """Whether the result stands, and what was shown or what is wrong."""

    passed: bool
    message: str


def check_run(folder: str | Path, checker: str | None = None) -> Check:
    """Verify a found network, or the certificates of a run with ``certify: true``.

    ``checker`` is a command such as ``drat-trim``, to be used in place of ours. A DIMACS and a
    DRAT file are appended to it, unless it places them: ``drat-trim {formula} {proof} -t 90000``.
    With ``{lrat}`` for ``{proof}``, it gets LRAT.
    """
    proof_checker = PublicChecker(checker) if checker else None
    try:
        if (Path(folder) / SETTLEMENT).exists():
            return Check(True, _check_bounds(Path(folder), proof_checker))
        return Check(True, _check_result(read_result(folder), proof_checker))
    except (RejectedError, DamagedError) as rejection:
        return Check(False, str(rejection))


def _check_bounds(folder: Path, checker: PublicChecker | None) -> str:
    bounds = read_bounds(folder)
    with blaming(folder / SETTLEMENT):
        goal = Goal.parse(bounds.goal, bounds.channels, bounds.presorted)
        found = read_result(depth_folder(folder, bounds.found_in))
        if found.target != goal or not found.network or found.network.depth != bounds.upper:
            raise ValueError(f"{found.folder} has no network for the upper bound")
        results = [found]
        if bounds.lower:
            results.append(proof := read_result(depth_folder(folder, bounds.lower - 1)))
            if (proof.target, proof.depth + 1, proof.verdict) != (goal, bounds.lower, "impossible"):
                raise ValueError(f"{proof.folder} does not claim the lower bound")
    _check_network(replace(found, folder=folder, depth=bounds.upper), found.network)
    return "; ".join(_check_result(result, checker) for result in results)


def _check_result(result: Result, checker: PublicChecker | None) -> str:
    if result.network:
        return _check_network(result, result.network)
    return _check_refutations(result, checker)


def _check_network(result: Result, network: Network) -> str:
    copies = {result.folder / RESULT: network}
    if (path := result.folder / NETWORK).exists():
        with blaming(result.folder):
            copies[path] = read_network(path, result.channels)
    for path, copy in copies.items():
        if copy.depth > result.depth or not verify(copy, result.target).sorts:
            raise RejectedError(
                f"{path} has no network that {result.target} in depth {result.depth}"
            )
    return f"the network {result.target} in {counted(network.depth, 'layer')}"


def _check_refutations(result: Result, checker: PublicChecker | None) -> str:
    with blaming(result.folder / RESULT):
        needed = _needed(result)
    evidence = read_evidence(result.folder, checker)
    if missing := [problem.prefix for problem in needed if problem not in evidence.refuted]:
        raise RejectedError(
            f"{len(missing)} of the {len(needed)} prefixes that {result.folder / RESULT} needs "
            f"have no certificate in {result.folder / CERTIFICATES}, such as {one_line(missing[0])}"
        )
    channels = needed[0].prefix.channels
    if result.verdict == "unknown":
        raise RejectedError(
            f"{result.folder / RESULT}: the verdict is unknown, but what it lists as refuted at "
            f"depth {result.depth} is: {counted(len(needed), 'prefix')}{evidence.caveat}"
        )
    if result.verdict == "refuted":
        how = " symmetrically" if result.symmetric else ""
        return (
            f"no given prefix on {channels} channels, of {len(needed)}, can be "
            f"completed{how} to depth {result.depth}, so that it {needed[0].goal}{evidence.caveat}"
        )
    return (
        f"no network {result.target} in {counted(result.depth, 'layer')}: "
        f"the complete set of {counted(len(needed), 'class')} on {channels} channels is refuted"
        f"{evidence.caveat}"
    )


def _needed(result: Result) -> list[Problem]:
    """What the verdict rests on."""
    if not result.prefixes:
        raise ValueError("the verdict is unknown, so there is nothing to confirm")
    channels, *others = {prefix.channels for prefix in result.prefixes}
    if others or (channels < result.channels and result.verdict == "refuted"):
        raise ValueError(f"the prefixes are not all on {result.channels} channels")
    goal = result.refuted_goal
    if result.verdict == "refuted":
        searched = result.target if goal.runs else result.target.widened(channels)
        if goal != (searched.symmetrised() if result.symmetric else searched):
            raise ValueError(f"prefix_goal is not what the goal {result.goal} asks of them")
    elif result.verdict == "impossible":
        if channels > result.channels:
            raise ValueError(f"a proof for {channels} channels says nothing of {result.channels}")
        if not result.target.implies(goal):
            raise ValueError(f"a network that {result.target} need not give one that {goal}")
        if result.symmetric:
            raise ValueError("a search among symmetric networks says nothing of the others")
        if set(result.prefixes) != set(complete_set(goal, result.depth)):
            raise ValueError("the prefixes are not the complete set")
    prefixes = dict.fromkeys(result.prefixes)
    return [Problem(prefix, result.depth, result.symmetric, goal=goal) for prefix in prefixes]
