"""Somebody else's proof checker, run as a command."""

import re
import shlex
import subprocess
import tempfile
from pathlib import Path

from hybrid.storage.files import write_file
from networks.errors import InputError

_SUCCESS = 0, 20  # some checkers exit as a solver does for "unsatisfiable"


class PublicChecker:
    """Takes a DIMACS text and a proof, which is LRAT if ``wants_lrat`` and otherwise DRAT."""

    def __init__(self, command: str) -> None:
        try:
            words = shlex.split(command)
        except ValueError as error:
            raise InputError(f"cannot run the checker {command}: {error}") from None
        self.wants_lrat = "{lrat}" in command
        self._marks = "{formula}", "{lrat}" if self.wants_lrat else "{proof}"
        placed = [mark in command for mark in self._marks]
        if not words or any(placed) != all(placed):
            marks = ", ".join(self._marks)
            raise InputError(f"the checker must be a command with both or none of {marks}")
        self._words = words if all(placed) else [*words, *self._marks]

    def __call__(self, formula: str, proof: str) -> str | None:
        """Why the proof fails, or None."""
        names, command = (
            ("formula.cnf", "proof.lrat" if self.wants_lrat else "proof.drat"),
            self._words,
        )
        with tempfile.TemporaryDirectory() as scratch:
            for mark, name, text in zip(self._marks, names, (formula, proof), strict=True):
                write_file(path := Path(scratch, name), text)
                command = [word.replace(mark, str(path)) for word in command]
            try:
                done = subprocess.run(command, capture_output=True, check=False)
            except OSError as error:
                raise InputError(f"cannot run the checker {command[0]}: {error.strerror}") from None
        passed = rb"[sc] VERIFIED( UNSAT)?" if self.wants_lrat else rb"s VERIFIED"
        if not any(re.fullmatch(passed, line) for line in done.stdout.splitlines()):
            return f"{command[0]} did not print 's VERIFIED'"
        if b"NOT VERIFIED" in done.stdout:
            return f"{command[0]} printed 'NOT VERIFIED' too"
        if done.returncode not in _SUCCESS:
            return f"{command[0]} exited with status {done.returncode}"
        return None
