"""What `results/` claims, as far as it can be checked without making the proofs again."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks.selection import faults, read_table
from hybrid import check_run, load_experiment
from hybrid.storage.records import read_record
from hybrid.storage.shared_records import RECORDS, shared_records
from networks import Goal, read_network, verify
from networks.best_known import is_record, listed

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "results"


@pytest.mark.parametrize("path", sorted(RESULTS.glob("networks/*")), ids=lambda path: path.stem)
def test_every_network_does_what_its_name_says(path):
    kind, k, channels = re.match(r"([a-z-]+?)(\d*)-of-(\d+)", path.stem).groups()
    assert verify(read_network(path, int(channels)), f"{kind}:{k}".rstrip(":")).sorts


def test_the_table_of_medians_describes_their_files_and_each_beats_the_list():
    row = r"\(networks/median-of-(\d+)\.txt\).*? \| (\d+) \| (\d+) \| (\d+) in (\d+) layers"
    rows = [tuple(map(int, m)) for m in re.findall(row, (RESULTS / "README.md").read_text())]
    assert len(rows) == len(list(RESULTS.glob("networks/median-*")))
    for channels, depth, size, listed_size, listed_depth in rows:
        network = read_network(RESULTS / f"networks/median-of-{channels}.txt", channels)
        assert (network.depth, network.size) == (depth, size)
        assert min(listed(Goal.parse("median", channels)).items()) == (listed_depth, listed_size)
        assert is_record(network, "median")


def test_the_selection_table_has_no_fault():
    assert len(cells := read_table()) == 127
    assert not list(faults(cells))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"lower": 8}, "bounds cross"),
        ({"upper": 7}, "its network does not"),
        ({"lower_command": "sortnet find 13 --goal top:5 --depth 5"}, "its command does not"),
        ({"lower": 0}, "it implies"),
    ],
)
def test_a_changed_cell_is_a_fault(change, cause):
    easier, cell = (c for c in read_table() if c.goal == "top:3" and c.channels in (11, 12))
    assert cause in " ".join(faults([easier, replace(cell, **change)]))


def test_the_records_can_be_continued():
    folder = load_experiment(RESULTS / "n17.yaml").record
    records = {path: read_record(path) for path in folder.glob(RECORDS)}
    assert records
    for path, record in records.items():
        assert record in shared_records(folder, record.problem, "tuned"), path


def test_the_page_says_what_the_records_cover():
    message = check_run(RESULTS / "n17").message
    count = re.search(
        r"(\d+) of the 609 classes for a network that sorts 17 channels in 9", message
    )
    assert f"refuted {count[1]} of them" in (RESULTS / "README.md").read_text()
