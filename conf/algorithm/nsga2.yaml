# pymoo's NSGA-II, for several objectives
_target_: relbench.algorithms.several_objectives.nsga2
population: 100
crossover_eta: 3.0
mutation_eta: 3.0
sampling: lean
