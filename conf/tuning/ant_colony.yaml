# The colony, its trails and its penalty
ants: {low: 10, high: 300, log: true}
elite: {low: 5, high: 300, log: true}
breadth: {low: 0.05, high: 2.0, log: true}
detours: {low: 0.2, high: 5.0, log: true}
spread: {low: 0.1, high: 1.5}
patience: {low: 20, high: 1000, log: true}
penalty.threshold: {low: 0.02, high: 1.0, log: true}
penalty.growth: {low: 0.001, high: 0.3, log: true}
