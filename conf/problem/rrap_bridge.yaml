# Counts and unit reliabilities of a bridge
model: reliability_redundancy
mission_time: 1000
limits: {volume: 110, cost: 175, weight: 200}
max_units: 10
reliability_range: [0.5, 0.999999]
structure: {paths: [[1, 2], [3, 4], [1, 4, 5], [2, 3, 5]]}
parts:
  - {subsystem: 1, alpha: 2.330e-05, beta: 1.5, volume: 1, weight: 7}
  - {subsystem: 2, alpha: 1.450e-05, beta: 1.5, volume: 2, weight: 8}
  - {subsystem: 3, alpha: 5.410e-06, beta: 1.5, volume: 3, weight: 8}
  - {subsystem: 4, alpha: 8.050e-05, beta: 1.5, volume: 4, weight: 6}
  - {subsystem: 5, alpha: 1.950e-05, beta: 1.5, volume: 2, weight: 9}
