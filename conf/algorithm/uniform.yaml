# Uniform sampling: the floor
_target_: relbench.algorithms.UniformSampling
batch: 500
sampling: random
