# The population and operators of MOEA/D
population: {low: 20, high: 500, log: true}
crossover_eta: {low: 1.0, high: 30.0, log: true}
mutation_eta: {low: 1.0, high: 30.0, log: true}
neighbours: {low: 3, high: 40, log: true}
local_mating: {low: 0.5, high: 1.0}
replacements: {low: 1, high: 10, log: true}
