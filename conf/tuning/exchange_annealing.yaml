# The schedule, moves and penalty of exchange annealing
round_length: {low: 20, high: 250, log: true}
hot: {low: 0.05, high: 2.0, log: true}
cold: {low: 0.005, high: 0.1, log: true}
another: {low: 0.02, high: 0.6}
recall: {low: 0.1, high: 0.9}
jump: {low: 0.005, high: 0.3, log: true}
reach: {low: 0.6, high: 3.5, log: true}
skew: {low: 0.4, high: 3.0, log: true}
refill: {low: 0.05, high: 0.8}
swap: {low: 0.005, high: 0.2, log: true}
memory: {low: 8, high: 128, log: true}
softness: {low: 0.3, high: 4.0, log: true}
adaptation: {low: 0.02, high: 0.5, log: true}
feasible_share: {low: 0.2, high: 0.8}
