# Counts and unit reliabilities of a series-parallel system
model: reliability_redundancy
mission_time: 1000
limits: {volume: 180, cost: 175, weight: 100}
max_units: 10
reliability_range: [0.5, 0.999999]
structure: {paths: [[1, 2], [3, 5], [4, 5]]}
parts:
  - {subsystem: 1, alpha: 2.500e-05, beta: 1.5, volume: 2, weight: 3.5}
  - {subsystem: 2, alpha: 1.450e-05, beta: 1.5, volume: 4, weight: 4}
  - {subsystem: 3, alpha: 5.410e-06, beta: 1.5, volume: 5, weight: 4}
  - {subsystem: 4, alpha: 5.410e-06, beta: 1.5, volume: 8, weight: 3.5}
  - {subsystem: 5, alpha: 2.100e-05, beta: 1.5, volume: 4, weight: 4.5}
