# 10 subsystems with trapezoidal fuzzy data (Seyed Esfahani et al. 2014)
model: redundancy
mission_time: 100
defuzzify: {method: centroid, confidence: 1.0}
limits: {cost: [125, 135, 145, 155], weight: [65, 75, 80, 95]}
max_units: 15
parts:
  - {subsystem: 1, k: 2, failure_rate: [0.0016, 0.0022, 0.0029, 0.0035], cost: [1, 1.1, 1.15, 1.3], weight: [0.92, 0.98, 1, 1.3]}
  - {subsystem: 2, k: 2, failure_rate: [0.001, 0.0016, 0.0035, 0.005], cost: [2, 2.2, 2.4, 2.6], weight: [0.95, 0.98, 1.2, 1.4]}
  - {subsystem: 3, k: 1, failure_rate: [0.0017, 0.0022, 0.0031, 0.0043], cost: [3, 3.2, 3.3, 3.5], weight: [0.94, 1, 1.2, 1.3]}
  - {subsystem: 4, k: 2, failure_rate: [0.001, 0.0016, 0.0025, 0.0033], cost: [4, 4.2, 4.4, 4.6], weight: [0.95, 0.98, 1, 1.2]}
  - {subsystem: 5, k: 2, failure_rate: [0.0016, 0.002, 0.0033, 0.0038], cost: [1, 1.2, 1.3, 1.6], weight: [0.9, 1, 1.2, 1.4]}
  - {subsystem: 6, k: 3, failure_rate: [0.0015, 0.002, 0.003, 0.0035], cost: [2, 2.15, 2.3, 2.4], weight: [0.95, 1, 1.1, 1.3]}
  - {subsystem: 7, k: 2, failure_rate: [0.001, 0.002, 0.0034, 0.0046], cost: [3, 3.15, 3.2, 3.3], weight: [0.9, 1, 1.1, 1.2]}
  - {subsystem: 8, k: 3, failure_rate: [0.001, 0.0016, 0.0025, 0.0033], cost: [4, 4.2, 4.3, 4.4], weight: [0.95, 1, 1.15, 1.3]}
  - {subsystem: 9, k: 3, failure_rate: [0.0015, 0.0022, 0.0029, 0.005], cost: [5, 5.2, 5.4, 5.5], weight: [0.95, 1, 1.15, 1.2]}
  - {subsystem: 10, k: 1, failure_rate: [0.001, 0.0016, 0.0025, 0.0043], cost: [5, 5.1, 5.3, 5.4], weight: [0.9, 0.98, 1, 1.3]}
