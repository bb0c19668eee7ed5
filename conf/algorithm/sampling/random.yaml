# Every value equally likely
_target_: relbench.algorithms.operators.RandomSampling
