"""What `results/` claims, as far as it can be checked without making the proofs again."""

import csv
import re
from pathlib import Path

import pytest

from benchmarks import theorem
from benchmarks.selection import network_path
from hybrid import load_experiment
from hybrid.inspection.evidence import relabelled
from hybrid.storage.records import read_record, shared_path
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


def test_each_bound_in_the_table_has_its_network_or_its_command():
    with (RESULTS / "selection.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 127
    for row in rows:
        goal = Goal.parse(row["goal"], channels := int(row["channels"]))
        if row["upper"]:
            path = ROOT / network_path(row["goal"], channels)
            assert read_network(path, channels).depth == int(row["upper"]) >= int(row["lower"])
        if int(row["lower"]):
            _, _, size, _, name, _, depth, *_ = row["lower_command"].split()
            proved = Goal.parse(name, int(size))
            assert goal.implies(proved) or goal.reflected().implies(proved)
            assert int(depth) + 1 == int(row["lower"])


def test_the_records_can_be_continued():
    folder = load_experiment(RESULTS / "n17.yaml").record
    records = {path: read_record(path) for path in folder.glob("*.json")}
    assert records
    for path, record in records.items():
        assert shared_path(folder, record.problem) == path
        assert relabelled(record).depth == 9


def test_each_listed_class_holds_a_helper_whose_parts_cover_everything():
    assert theorem.TABLE.read_text() == theorem.Progress().csv()
