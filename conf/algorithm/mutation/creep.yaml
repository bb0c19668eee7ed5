# Genes take a small step
_target_: relbench.algorithms.operators.CreepMutation
