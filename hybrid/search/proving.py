"""Refute a complete set of classes, sharing refutations between them where that pays."""

import asyncio
import logging
from collections import Counter

from hybrid.execution.scheduler import first
from hybrid.search.jobs import Embed
from hybrid.search.steps import Search
from hybrid.storage.certificates import save_reuse
from hybrid.storage.store import Entry
from networks.best_known import lower_bound
from networks.cover import Embedded
from networks.network import MAX_CHANNELS, Network
from sat.problem import Problem

log = logging.getLogger(__name__)

_MAX_PINNED = 3
# A helper on as few channels as can still be sorted in this depth costs about two direct
# refutations, and may turn out completable. With more channels it costs about one.
_WORTH_A_RISKY_HELPER = 3
_WORTH_A_SAFE_HELPER = 2


def proof_channels(channels: int, depth: int) -> int:
    """The channels on which to show that a depth is impossible.

    Removing a channel keeps a network sorting, so a proof for fewer holds for more. A few above
    the fewest possible is cheapest, because then a handful of helpers covers every class.
    """
    return min(channels, _fewest_unsortable(depth) + _MAX_PINNED)


def _fewest_unsortable(depth: int) -> int:
    sizes = range(1, MAX_CHANNELS + 1)
    return next((n for n in sizes if lower_bound(n) > depth), MAX_CHANNELS + 1)


async def refute_all(search: Search, classes: list[Entry]) -> Network | None:
    """Settle every class. Returns a network in the unexpected case that one can be completed."""
    channels, depth = classes[0].problem.prefix.channels, classes[0].problem.depth
    waiting = {entry.problem.prefix: entry for entry in classes if entry.state == "open"}
    smaller = max(channels - _MAX_PINNED, min(_fewest_unsortable(depth), channels - 1))
    worth = _WORTH_A_SAFE_HELPER if lower_bound(max(smaller, 1)) > depth else _WORTH_A_RISKY_HELPER
    inside: Embedded = {}
    if search.experiment.reuse and depth >= 2 and len(waiting) >= worth:
        job = Embed([entry.problem.prefix for entry in classes], smaller)
        inside = await search.run(job, f"classes on {smaller} channels") or {}
    tried: set[Network] = set()

    async def lane() -> Network | None:
        while waiting:
            votes = Counter(s for large in waiting for s in inside.get(large, ()) if s not in tried)
            if votes and (best := votes.most_common(1)[0])[1] >= worth:
                await through_helper(best[0])
            elif network := await search.settle(waiting.pop(next(iter(waiting))), lambda _: ()):
                return network
            settled = sum(entry.state != "open" for entry in classes)
            log.info("%d of %d classes settled", settled, len(classes))
        return None

    async def through_helper(small: Network) -> None:
        tried.add(small)
        covered = [waiting.pop(large) for large in list(waiting) if small in inside[large]]
        (helper,) = search.store.register([Problem(small, depth)], "helper")
        log.info("%s on %d channels stands for %d classes", helper.label, smaller, len(covered))
        await search.settle(helper, lambda _: ())
        for entry in covered:
            embedding = inside[large := entry.problem.prefix][small]
            if helper.state == "refuted" and embedding.holds(small, large):
                if search.experiment.certify:
                    save_reuse(search.store.folder, entry.id, entry.problem, small, embedding)
                entry.state, entry.refuted_by = "refuted", helper.id
            else:
                waiting[large] = entry
            await asyncio.sleep(0)  # hundreds of checks must not hold up a time limit
        search.store.save(covered)

    found = next((entry.network for entry in classes if entry.network), None)
    return found or await first(lane() for _ in range(search.scheduler.slots))
