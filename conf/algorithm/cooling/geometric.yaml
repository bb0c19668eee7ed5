# The same factor in each step
_target_: relbench.algorithms.operators.GeometricCooling
initial: 1.0
final: 0.01
