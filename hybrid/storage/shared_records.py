"""An experiment's ``record`` folder, which any number of runs may fill at once.

It has a record for each labelling of each prefix, and names each question that they are to answer.
"""

import hashlib
from pathlib import Path

from hybrid.storage.files import DamagedError, exclusively, read_stored, write_file
from hybrid.storage.names import RESULT
from hybrid.storage.records import Record, read_record, write_record
from networks.formats.writing import compact_json
from networks.goals import Goal
from networks.settings import Channels, Depth, Settings, Size
from sat.encodings.published import EncodingName
from sat.problem import Problem

QUESTION_FORMAT = 2
RECORDS, QUESTIONS = "[0-9]*-*.json", "question-*.json"


class Question(Settings):
    """Is there a network of this depth and size for the goal?"""

    format: int = QUESTION_FORMAT
    channels: Channels
    depth: Depth
    goal: str
    presorted: tuple[int, ...]
    size: Size | None = None


def is_record_folder(folder: Path) -> bool:
    """Whether it has records or questions, and is no run folder as well."""
    has_any = any(any(folder.glob(pattern)) for pattern in (RECORDS, QUESTIONS))
    return has_any and not (folder / RESULT).exists()


def write_question(folder: Path, goal: Goal, depth: int, size: int | None) -> None:
    """Say what the records are for."""
    question = Question(
        channels=goal.channels, depth=depth, goal=goal.name, presorted=goal.presorted, size=size
    )
    path = folder / f"question-{goal.channels}-{_digest(depth, goal.cuts, goal.runs, size)}.json"
    if not path.exists():
        write_file(path, compact_json(question.model_dump()))


def read_question(path: Path) -> Question:
    """Read one."""
    question: Question = read_stored(path, Question, QUESTION_FORMAT)
    return question


def shared_path(folder: Path, problem: Problem) -> Path:
    """The first record of a prefix, under a name that every run gives it."""
    goal = problem.goal
    question = problem.prefix.layers, problem.depth, problem.symmetric, goal.cuts, goal.runs
    return (
        folder / f"{goal.channels}-{_digest(*question, problem.size, problem.packed or None)}.json"
    )


def shared_records(folder: Path | None, problem: Problem, encoding: EncodingName) -> list[Record]:
    """The records of a prefix, a finished one first, and then those with most work in them."""
    if folder is None:
        return []
    records = []
    for path in sorted(folder.glob(f"{shared_path(folder, problem).stem}*.json")):
        if record := read_record(path):
            try:
                if record.problem != problem:
                    raise ValueError("it is about another problem")
                record.relabelled()
            except ValueError as error:
                raise DamagedError(path, error) from None
            records += [record] * (record.encoding == encoding)
    return sorted(records, key=lambda r: (not r.is_finished, -sum(p.conflicts for p in r.parts)))


def share_record(folder: Path, record: Record) -> None:
    """Add its parts to those of its labelling."""
    path = shared_path(folder, record.problem)
    with exclusively(folder / ".lock"):
        if (stored := read_record(path)) and not stored.is_like(record):
            path = path.with_stem(f"{path.stem}-{_digest(record.permutation, record.encoding)}")
            stored = read_record(path)
        if stored and not stored.is_like(record):
            raise DamagedError(path, "it is about another problem")
        merged = (stored or record).merged(record)
        if not stored or len(merged.parts) > len(stored.parts):
            write_record(path, merged)


def _digest(*values: object) -> str:
    """None adds nothing, so a name without a size is as it was before there were sizes."""
    values = tuple(value for value in values if value is not None)
    return hashlib.sha256(repr(values).encode()).hexdigest()[:12]
