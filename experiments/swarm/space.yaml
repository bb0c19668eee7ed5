# What to tune in the swarm
particles: {low: 5, high: 200, log: true}
leaders: {low: 0.02, high: 1.0}
jump: {low: 0.02, high: 1.0, log: true}
spread: {low: 0.01, high: 0.5, log: true}
