# Temperatures, step width and penalty of simulated annealing
cooling: {choices: [geometric, linear]}
cooling.initial: {low: 0.05, high: 10.0, log: true}
cooling.final: {low: 0.001, high: 0.3, log: true}
neighbourhood.width: {low: 1, high: 8}
penalty: {choices: [dynamic, static, feasibility_first]}
penalty.threshold: {low: 0.02, high: 1.0, log: true, when: {penalty: dynamic}}
penalty.growth: {low: 0.001, high: 0.3, log: true, when: {penalty: dynamic}}
penalty.weight: {low: 0.1, high: 100.0, log: true, when: {penalty: static}}
