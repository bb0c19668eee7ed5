# The size and the motion of the swarm
population: {low: 10, high: 300, log: true}
adaptive: {choices: [true, false]}
inertia: {low: 0.3, high: 0.95}
own_pull: {low: 0.5, high: 2.5}
social_pull: {low: 0.5, high: 2.5}
top_speed: {low: 0.05, high: 1.0, log: true}
patience: {low: 10, high: 500, log: true}
