# pymoo's stock GA
_target_: relbench.algorithms.stock.stock_ga
population: 100
crossover_eta: 3.0
mutation_eta: 3.0
