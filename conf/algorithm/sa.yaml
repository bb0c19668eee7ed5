# Simulated annealing, after Seyed Esfahani et al.
_target_: relbench.algorithms.SimulatedAnnealing
chain: 500
sampling: random
neighbourhood: step
cooling: geometric
penalty: dynamic
