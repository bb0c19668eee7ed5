# The population, steps, restarts and penalty of CMA-ES
population: {low: 8, high: 300, log: true}
step_size: {low: 0.02, high: 0.5, log: true}
least_step: {low: 0.05, high: 0.5}
growth: {low: 1.0, high: 3.0}
patience: {low: 20, high: 500, log: true}
penalty.threshold: {low: 0.02, high: 1.0, log: true}
penalty.growth: {low: 0.001, high: 0.3, log: true}
