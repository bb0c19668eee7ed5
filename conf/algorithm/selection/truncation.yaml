# The fittest of all
_target_: relbench.algorithms.operators.TruncationSelection
