# A fixed price for each violation
_target_: relbench.algorithms.operators.StaticPenalty
weight: 10.0
exponent: 1.0
