# The population and operators of NSGA-II
population: {low: 20, high: 500, log: true}
crossover_eta: {low: 1.0, high: 30.0, log: true}
mutation_eta: {low: 1.0, high: 30.0, log: true}
