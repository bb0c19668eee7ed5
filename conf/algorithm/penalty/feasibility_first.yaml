# Any feasible design beats any infeasible one
_target_: relbench.algorithms.operators.FeasibilityFirst
