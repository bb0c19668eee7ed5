# A random mask swaps single genes
_target_: relbench.algorithms.operators.UniformCrossover
