# The five ranges that Sharifi and Dashti Maljai tuned
population: {low: 300, high: 500}
crossover_rate: {low: 0.4, high: 0.7}
mutation_share: {low: 0.1, high: 0.3}
max_min_share: {low: 0.1, high: 0.3}
mutation_rate: {low: 0.1, high: 0.3}
