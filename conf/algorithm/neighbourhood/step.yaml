# Add -1, 0 or +1 to a few variables
_target_: relbench.algorithms.operators.StepNeighbourhood
width: 4
