# What to tune in the hill climber
neighbours: {low: 10, high: 500, log: true}
changes: {low: 1.0, high: 6.0}
