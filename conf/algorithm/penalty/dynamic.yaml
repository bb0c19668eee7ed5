# Grows with the violation and with time (Coit and Smith 1996)
_target_: relbench.algorithms.operators.DynamicPenalty
threshold: 0.3
growth: 0.05
exponent: 2.0
floor: 0.05
