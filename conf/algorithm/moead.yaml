# pymoo's MOEA/D, for several objectives
_target_: relbench.algorithms.several_objectives.moead
population: 100
neighbours: 20
local_mating: 0.9
replacements: 2
crossover_eta: 3.0
mutation_eta: 3.0
sampling: lean
