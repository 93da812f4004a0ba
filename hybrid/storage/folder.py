"""Who may use a run folder."""

import fcntl
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from hybrid.experiment.fingerprint import early_fingerprint, fingerprint, same_keys, sources
from hybrid.experiment.schema import Experiment
from hybrid.storage.files import make_folder
from hybrid.storage.names import CERTIFICATES, CONTENTS, EXPERIMENT, LOCK, STORE
from hybrid.storage.store import Store
from networks.errors import InputError

# Workers of a killed run hold the lock for a moment longer, and `status` takes it to look.
_LOCK_PATIENCE_SECONDS = 0.5


@contextmanager
def claim(folder: Path, experiment: Experiment) -> Iterator[Store]:
    """Lock the folder for this experiment, or refuse it and leave it as it was."""
    code = sources(experiment)  # a missing function is refused before anything is made
    is_new = not (folder / STORE).exists()
    if is_new and (taken := [name for name in CONTENTS if (folder / name).exists()]):
        raise InputError(f"{folder} is not a run folder, and a run would overwrite its {taken[0]}")
    if not is_new:  # before any upgrade of its format
        with closing(Store(folder)) as store:
            _check_owner(store, experiment, folder)
    made = not folder.exists()
    with ExitStack() as stack:
        stack.enter_context(locked(folder))
        store = stack.enter_context(closing(Store(folder, create=True)))
        _check_owner(store, experiment, folder)
        if is_new := store.fact("digests") is None:
            store.remember("experiment", experiment.model_dump(mode="json"))
            store.remember("sources", code)
            store.remember("digests", [fingerprint(experiment)])
        try:
            yield store
        except InputError:
            # Or the corrected experiment would be refused, for the sake of no result.
            if is_new and not store.query("SELECT 1 FROM prefixes WHERE state != 'open'"):
                _discard(folder, made)
            raise


def in_use(folder: Path) -> bool:
    """Whether a run has the folder now."""
    try:
        with (folder / LOCK).open() as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def default_folder(experiment: Experiment, named: Callable[[str], Path]) -> Path:
    """The folder named for the fingerprint, unless this run has one under its early fingerprint."""
    keys = experiment.model_dump(mode="json", exclude_unset=True)
    early = named(early_fingerprint(keys, experiment, experiment))
    with suppress(InputError), closing(Store(early)) as store:
        if _is_owner(store, experiment):
            return early
    return named(fingerprint(experiment))


def _is_owner(store: Store, experiment: Experiment) -> bool:
    if (digests := store.fact("digests", list[str])) is None:
        return True
    written = store.experiment()
    if not written or not same_keys(written, experiment):
        return False
    if (stored := store.fact("sources", list[str])) is not None:
        return bool(stored == sources(experiment))
    return early_fingerprint(store.fact("experiment"), written, experiment) in digests


def _check_owner(store: Store, experiment: Experiment, folder: Path) -> None:
    if not _is_owner(store, experiment):
        raise InputError(
            f"{folder} holds a different experiment (see its {EXPERIMENT}): choose another --out"
        )


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder if need be, and keep other runs out of it."""
    try:
        make_folder(folder)
        file = (folder / LOCK).open("a")
    except OSError as error:
        raise InputError(f"cannot use {folder} as a run folder: {error.strerror}") from None
    with file:
        deadline = time.monotonic() + _LOCK_PATIENCE_SECONDS
        while True:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() > deadline:
                    raise InputError(f"{folder} is in use by another run") from None
                time.sleep(0.05)
        try:
            yield
        finally:
            fcntl.flock(file, fcntl.LOCK_UN)  # forked workers share it, and may outlive this run


def _discard(folder: Path, made: bool) -> None:
    shutil.rmtree(folder / CERTIFICATES, ignore_errors=True)
    for name in (*CONTENTS, LOCK):
        (folder / name).unlink(missing_ok=True)
    if made:
        with suppress(OSError):
            folder.rmdir()
