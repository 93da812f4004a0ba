"""Progress of slow steps that run outside the workers."""

import sys
import time
from collections.abc import Callable

VERIFYING = "verifying: {:.0%}"
_QUIET_SECONDS = 3


def now_and_then(template: str = "{}") -> Callable[[object], None]:
    """Shows progress on standard error once a step drags, and then every few seconds."""
    due = time.monotonic() + _QUIET_SECONDS

    def report(progress: object) -> None:
        nonlocal due
        if time.monotonic() > due:
            print(template.format(progress), file=sys.stderr)
            due = time.monotonic() + _QUIET_SECONDS

    return report
