# The same amount in each step
_target_: relbench.algorithms.operators.LinearCooling
initial: 1.0
final: 0.01
