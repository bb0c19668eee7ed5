# A random point within a radius
_target_: relbench.algorithms.operators.BallNeighbourhood
radius: 0.3
