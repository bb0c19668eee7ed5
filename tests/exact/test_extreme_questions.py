"""Targets and limits at the edge of what a design can do."""

import itertools
import math

import pytest

import relbench

PART = {"subsystem": "a", "reliability": 0.9, "cost": 1}


def test_an_unreachable_target_says_what_can_be_reached():
    answer = relbench.solve([PART], minimize="cost", min_reliability=0.999, max_units=2)
    assert answer.status == "infeasible"
    assert "0.99" in answer.message


def test_a_tiny_target_still_needs_a_unit():
    keys = {"minimize": "cost", "min_reliability": 1e-7, "min_units": 0, "max_units": 1}
    answer = relbench.solve([PART], structure={"paths": [["a"]]}, **keys)
    assert (answer.status, answer.objective) == ("optimal", 1)


def test_a_limit_of_zero_names_the_least_that_would_do():
    answer = relbench.solve([PART | {"cost": 1e9}], limits={"cost": 0})
    assert answer.status == "infeasible"
    assert "limits.cost" in answer.message


def test_the_cheapest_network_is_found_though_costs_span_fifty_decades():
    reliabilities, prices = (0.9, 0.3, 0.2, 0.2), (1000, 1, 1, 1)
    costs = []
    for units in itertools.product(range(1, 4), *[range(1, 25)] * 3):
        a, b, c, d = (1 - (1 - r) ** n for r, n in zip(reliabilities, units, strict=True))
        if a * (1 - (1 - b * c) * (1 - d)) >= 0.9:
            costs.append(sum(price * (n + math.exp(0.25 * n)) for price, n in zip(prices, units, strict=True)))
    parts = [
        {"subsystem": name, "reliability": r, "cost": price}
        for name, r, price in zip("abcd", reliabilities, prices, strict=True)
    ]
    structure = {"paths": [["a", "b", "c"], ["a", "d"]]}
    answer = relbench.solve(parts, minimize="cost", min_reliability=0.9, interconnection=0.25, structure=structure)
    assert (answer.status, answer.objective) == ("optimal", pytest.approx(min(costs)))


@pytest.mark.parametrize("shortfall", [1.00001e-9, 2e-9, 1e-6])
def test_a_limit_that_is_missed_by_a_hair_gets_a_remedy_in_whole_sentences(shortfall):
    parts = [PART | {"volume": 0.6}, PART | {"subsystem": "b", "k": 3, "volume": 2.7}]
    keys = {"minimize": "cost", "min_reliability": 0.5, "max_units": 3}
    answer = relbench.solve(parts, limits={"volume": 8.7 * (1 - shortfall)}, **keys)
    assert answer.status == "infeasible"
    assert "limits.volume" in answer.message
    assert ". ." not in answer.message
