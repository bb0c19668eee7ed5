"""Runs where RePyability is installed: pip install ".[benchmark]"."""

import pytest

import relbench
from tests import oracle

pytest.importorskip("repyability")

from experiments.peers import Repyability


def spec_for(seed):
    spec = oracle.random_redundancy(seed, size=3) | {
        "switch": {"reliability": 1.0},
        "strategy": ("active", "cold")[seed % 2],
    }
    spec["parts"] = [part | {name: part[name] + 1 for name in ("cost", "weight")} for part in spec["parts"]]
    spec["limits"] = {name: 2 * limit + 10 for name, limit in spec["limits"].items()}
    spec["mixing"] &= spec["strategy"] == "active"
    if seed % 3 == 0:
        spec["structure"] = {"paths": [[1, 2], [1, 3]]}
    return {key: value for key, value in spec.items() if key not in ("interconnection", "min_units")}


@pytest.mark.parametrize("seed", range(12))
def test_optima_and_fronts_agree(seed):
    problem = relbench.load_problem(spec_for(seed))
    peer = Repyability(problem)
    assert relbench.solve(problem).objective == pytest.approx(peer.most_reliable().reliability, abs=1e-9)
    one_limit = relbench.load_problem(spec_for(seed), {"limits.weight": None})
    ours, theirs = relbench.front(one_limit, "cost"), Repyability(one_limit).front()
    assert ours["cost"].tolist() == pytest.approx([design.cost for design in theirs])
    assert ours["reliability"].tolist() == pytest.approx([design.reliability for design in theirs], abs=1e-9)
    target = ours["reliability"].iloc[len(ours) // 2] - 1e-7
    cheapest = relbench.solve(one_limit, minimize="cost", min_reliability=target)
    assert cheapest.objective == pytest.approx(Repyability(one_limit).cheapest(target).cost)
