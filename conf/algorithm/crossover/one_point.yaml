# The subsystems after a cut are swapped
_target_: relbench.algorithms.operators.OnePointCrossover
