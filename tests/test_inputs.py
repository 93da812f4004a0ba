"""Small files in the forms that people really use, each through the command that they would run."""

from pathlib import Path

import pytest

from hybrid import load_experiment, run_experiment
from networks import read_networks

INPUTS = Path(__file__).with_name("inputs")
FOUR = "4 channels, 5 comparators, depth 3"


@pytest.mark.parametrize(
    ("name", "code", "said"),
    [
        ("knuth-one-based.txt", 0, f"sorts: {FOUR}"),
        ("swap-macro-lines.txt", 0, f"sorts: {FOUR}"),
        ("code-array-calls.txt", 0, f"sorts: {FOUR}"),
        ("perl-page-two-line-header.txt", 0, f"sorts: {FOUR}"),
        ("sorterhunter-stdout-line.txt", 0, f"sorts: {FOUR}"),
        ("json-n-layers.json", 0, f"sorts: {FOUR}"),
        ("latex-nodeconnection.tex", 0, f"sorts: {FOUR}"),
        ("first-line-taken-as-title.txt", 2, "line 1"),
        ("title-states-more-channels.txt", 2, "the heading and the comparators disagree"),
        ("bitonic-descending-sorts.txt", 0, "sorts as written"),
        ("reversed-comparator-does-not-sort.txt", 1, "does not sort as written"),
        ("median-of-five.txt", 1, "selects the median of 5 channels: --goal median"),
    ],
)
def test_verify(sortnet, name, code, said):
    done = sortnet("verify", INPUTS / name)
    assert done.returncode == code
    assert said in done.stdout + done.stderr


def test_verify_reports_on_each_of_a_list(sortnet):
    done = sortnet("verify", INPUTS / "two-prefixes-one-a-line.txt")
    assert (done.returncode, done.stdout.count("does not sort"), "sorts" in done.stdout) == (
        1,
        2,
        False,
    )


def test_untangling_warns_of_another_order(sortnet):
    done = sortnet("convert", INPUTS / "reversed-comparator-does-not-sort.txt", "--untangle")
    assert done.stderr.startswith("warning: ") and "changes the order of the output" in done.stderr
    assert not sortnet("convert", INPUTS / "bitonic-descending-sorts.txt").stderr


def test_each_line_of_a_prefix_file_is_searched(tmp_path):
    result = run_experiment(load_experiment(INPUTS / "prefix-list.yaml"), tmp_path)
    assert result.network.head(2) == read_networks(INPUTS / "prefix-list.txt")[1]
    assert (
        run_experiment(load_experiment(tmp_path / "experiment.yaml"), tmp_path).verdict == "found"
    )


def test_the_false_proof_is_rejected(sortnet):
    done = sortnet("check", INPUTS / "false-proof")
    assert done.returncode == 1
    assert "proof.drat.gz: the proof fails" in done.stdout


def test_a_median_passes_as_one(sortnet):
    assert sortnet("verify", INPUTS / "median-of-five.txt", "--goal", "median").returncode == 0
