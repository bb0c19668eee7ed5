# The genetic algorithm of Sharifi and Dashti Maljai, with the paper's settings
_target_: relbench.algorithms.GeneticAlgorithm
population: 500
crossover_rate: 0.7
mutation_share: 0.1
max_min_share: 0.178788
mutation_rate: 0.1
sampling: random
crossover: uniform
mutation: redraw
max_min_mutation: max_min
selection: roulette
penalty: dynamic
