# Only the most and the least reliable subsystem mutate
_target_: relbench.algorithms.operators.MaxMinMutation
