# The neighbourhood, memory and prices of tabu search
neighbours: {low: 10, high: 500, log: true}
pairs: {low: 0.0, high: 1.0}
tenure: {low: 1, high: 50, log: true}
adaptation: {low: 0.02, high: 2.0, log: true}
patience: {low: 20, high: 2000, log: true}
