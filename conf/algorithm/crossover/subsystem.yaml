# A random mask swaps whole subsystems
_target_: relbench.algorithms.operators.SubsystemCrossover
