# 10 subsystems with triangular fuzzy data (Seyed Esfahani et al. 2014)
model: redundancy
mission_time: 100
defuzzify: {method: centroid, confidence: 1.0}
limits: {cost: [125, 137.5, 150], weight: [65, 80, 95]}
max_units: 15
parts:
  - {subsystem: 1, k: 2, failure_rate: [0.0016, 0.0022, 0.0029], cost: [1, 1.15, 1.3], weight: [0.95, 1, 1.3]}
  - {subsystem: 2, k: 2, failure_rate: [0.001, 0.0029, 0.005], cost: [2, 2.2, 2.5], weight: [0.9, 0.95, 1.5]}
  - {subsystem: 3, k: 1, failure_rate: [0.0016, 0.0022, 0.0035], cost: [3, 3.3, 3.6], weight: [0.9, 1, 1.3]}
  - {subsystem: 4, k: 2, failure_rate: [0.001, 0.0022, 0.0029], cost: [4, 4.4, 4.8], weight: [0.95, 1.2, 1.5]}
  - {subsystem: 5, k: 2, failure_rate: [0.001, 0.0029, 0.0035], cost: [1, 1.4, 1.8], weight: [0.9, 1.15, 1.3]}
  - {subsystem: 6, k: 3, failure_rate: [0.0016, 0.0022, 0.0043], cost: [2, 2.3, 2.7], weight: [0.95, 1, 1.4]}
  - {subsystem: 7, k: 2, failure_rate: [0.001, 0.0016, 0.0029], cost: [3, 3.15, 3.3], weight: [1, 1.2, 1.5]}
  - {subsystem: 8, k: 3, failure_rate: [0.0016, 0.0022, 0.0043], cost: [4, 4.2, 4.4], weight: [0.9, 1.1, 1.4]}
  - {subsystem: 9, k: 3, failure_rate: [0.001, 0.0029, 0.0035], cost: [5, 5.2, 5.4], weight: [0.95, 1.1, 1.3]}
  - {subsystem: 10, k: 1, failure_rate: [0.001, 0.0016, 0.0043], cost: [5, 5.3, 5.7], weight: [0.9, 1, 1.2]}
