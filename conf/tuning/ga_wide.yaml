# A wider space for the GA, with its operators and penalties
population: {low: 20, high: 1000, log: true}
crossover_rate: {low: 0.1, high: 1.0}
mutation_share: {low: 0.05, high: 1.0}
max_min_share: {low: 0.0, high: 0.5}
mutation_rate: {low: 0.01, high: 0.3, log: true}
crossover: {choices: [uniform, subsystem, one_point]}
mutation: {choices: [redraw, creep]}
selection: {choices: [roulette, tournament, truncation]}
selection.size: {low: 2, high: 6, when: {selection: tournament}}
penalty: {choices: [dynamic, static, feasibility_first]}
penalty.threshold: {low: 0.02, high: 1.0, log: true, when: {penalty: dynamic}}
penalty.growth: {low: 0.001, high: 0.3, log: true, when: {penalty: dynamic}}
penalty.weight: {low: 0.1, high: 100.0, log: true, when: {penalty: static}}
