# Radius and penalty of random search
neighbourhood.radius: {low: 0.03, high: 2.0, log: true}
penalty: {choices: [dynamic, static, feasibility_first]}
penalty.threshold: {low: 0.02, high: 1.0, log: true, when: {penalty: dynamic}}
penalty.growth: {low: 0.001, high: 0.3, log: true, when: {penalty: dynamic}}
penalty.weight: {low: 0.1, high: 100.0, log: true, when: {penalty: static}}
