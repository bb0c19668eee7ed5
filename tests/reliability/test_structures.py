import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relbench import InputError, load_problem
from tests import oracle


def network(structure, reliabilities):
    parts = [{"subsystem": i + 1, "reliability": r, "cost": 1} for i, r in enumerate(reliabilities)]
    return load_problem({"parts": parts, "limits": {"cost": len(parts)}, "structure": structure})


def reliability(problem):
    return math.exp(-problem.score(problem.xl[None]).F[0])


@settings(max_examples=120)
@given(st.integers(0, 10**6), st.integers(2, 8))
def test_any_structure_equals_the_sum_over_all_states(seed, size):
    rng = np.random.default_rng(seed)
    structure, reliabilities = oracle.random_structure(rng, size), rng.uniform(0.05, 0.99, size).tolist()
    assert reliability(network(structure, reliabilities)) == pytest.approx(
        oracle.system(structure, reliabilities), rel=1e-12
    )


def test_a_mesh_of_thirty_agrees_with_simulation():
    mesh = load_problem("generated_mesh").spec.structure.edges
    edges = [[name if name.isalpha() else int(name) for name in edge] for edge in mesh]
    states = np.random.default_rng(0).random((4000, 30)) < 0.6
    simulated = np.mean([oracle.works({"edges": edges}, set(np.flatnonzero(up) + 1)) for up in states])
    assert reliability(network({"edges": edges}, [0.6] * 30)) == pytest.approx(simulated, abs=0.03)


def test_a_very_reliable_network_keeps_its_digits():
    problem = network({"paths": [[1], [2], [3]]}, [1 - 2**-20] * 3)
    assert problem.score(problem.xl[None]).F[0] == pytest.approx(2.0**-60, rel=1e-9, abs=0)


def tangle():
    rng = np.random.default_rng(0)
    pairs = [[a, b] for a, b in itertools.permutations(range(1, 121), 2) if rng.random() < 0.05]
    return {"edges": [*pairs, *(["source", i] for i in range(1, 9)), *([i, "sink"] for i in range(113, 121))]}


@pytest.mark.parametrize(
    ("structure", "size", "message"),
    [
        ({"paths": [[1, 2], [1, 9]]}, 2, "path 2: unknown subsystem '9'"),
        ({"edges": [["source", 1], [2, "sink"]]}, 2, "the sink cannot be reached"),
        ({"edges": [["source", "sink"]]}, 1, "nothing can fail"),
        ({"edges": [["sorce", 1]]}, 1, "Did you mean 'source'"),
        ({"paths": [[1]], "edges": [[1, 1]]}, 1, "either paths or edges"),
        ({"paths": [[1]]}, 301, "limit of 300"),
        (tangle(), 120, "limit of 100,000 states"),
    ],
)
def test_a_bad_structure_is_refused_with_its_cause(structure, size, message):
    with pytest.raises(InputError, match=message):
        network(structure, [0.9] * size)


def test_a_subsystem_that_cannot_matter_is_pointed_out():
    assert "regardless of these subsystems: 2" in network({"paths": [[1], [1, 2]]}, [0.9, 0.9]).notes[0]
