# Each variable spread evenly over its range
_target_: relbench.algorithms.operators.LatinHypercubeSampling
