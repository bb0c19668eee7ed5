# CMA-ES from the cma package, restarted with a growing population
_target_: relbench.algorithms.CMAES
population: 40
step_size: 0.1
least_step: 0.2
growth: 2.0
patience: 100
sampling: lean
penalty: dynamic
penalty.threshold: 0.2
penalty.growth: 0.01
