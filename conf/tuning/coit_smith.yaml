# The population, breeding and penalty of Coit and Smith's GA
population: {low: 10, high: 200, log: true}
crossover_share: {low: 0.1, high: 1.0}
mutation_share: {low: 0.1, high: 0.9}
mutated_genes: {low: 0.5, high: 10.0, log: true}
patience: {low: 30, high: 2000, log: true}
penalty.threshold: {low: 0.02, high: 1.0, log: true}
penalty.growth: {low: 0.001, high: 0.3, log: true}
