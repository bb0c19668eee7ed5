# pymoo's SMS-EMOA, for several objectives
_target_: relbench.algorithms.several_objectives.sms_emoa
population: 100
crossover_eta: 3.0
mutation_eta: 3.0
sampling: lean
