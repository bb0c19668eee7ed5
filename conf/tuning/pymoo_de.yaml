# The population and operators of pymoo's DE
population: {low: 20, high: 500, log: true}
variant: {choices: [DE/rand/1/bin, DE/best/1/bin]}
crossover_rate: {low: 0.05, high: 1.0}
weight: {low: 0.2, high: 1.0}
