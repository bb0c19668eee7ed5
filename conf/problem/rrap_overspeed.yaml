# Counts and unit reliabilities of a turbine's overspeed protection
model: reliability_redundancy
mission_time: 1000
limits: {volume: 250, cost: 400, weight: 500}
max_units: 10
reliability_range: [0.5, 0.999999]
parts:
  - {subsystem: 1, alpha: 1.000e-05, beta: 1.5, volume: 1, weight: 6}
  - {subsystem: 2, alpha: 2.300e-05, beta: 1.5, volume: 2, weight: 6}
  - {subsystem: 3, alpha: 3.000e-06, beta: 1.5, volume: 3, weight: 8}
  - {subsystem: 4, alpha: 2.300e-05, beta: 1.5, volume: 2, weight: 7}
