from itertools import product

import pytest

from hybrid.search.verdict import Plan, draw_verdict

PLANS = [Plan([], *flags) for flags in product((False, True), repeat=3)]
EARLIER = [None, "found", "impossible", "refuted", "unknown"]


@pytest.mark.parametrize("classes", [[], ["open"], ["refuted", "open"], ["refuted", "found"]])
def test_nothing_is_ruled_out_unless_every_class_is_refuted(classes):
    verdicts = {draw_verdict(False, classes, *rest) for rest in product(PLANS, EARLIER)}
    assert verdicts == {"unknown"}


def test_a_network_outweighs_all_else():
    assert {draw_verdict(True, ["refuted"], *rest) for rest in product(PLANS, EARLIER)} == {"found"}


@pytest.mark.parametrize(
    ("plan", "earlier", "verdict"),
    [
        (Plan(complete=True), None, "impossible"),
        (Plan(ended=True), None, "refuted"),
        (Plan(ended=True, gave_up=True), None, "unknown"),
        (Plan(), None, "unknown"),
        (Plan(), "impossible", "impossible"),
        (Plan(), "refuted", "refuted"),
        (Plan(), "found", "unknown"),
    ],
)
def test_refuted_classes_say_what_the_plan_lets_them(plan, earlier, verdict):
    assert draw_verdict(False, ["refuted"] * 2, plan, earlier) == verdict
