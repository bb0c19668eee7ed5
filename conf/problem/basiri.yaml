# Reliability improvement of four subsystems (Basiri 2022)
model: improvement
cost_curve: linear
allow_downgrade: true
limits: {cost: 300}
parts:
  - {subsystem: 1, units: 4, reliability: 0.6, cost: 10}
  - {subsystem: 2, units: 2, reliability: 0.65, cost: 20}
  - {subsystem: 3, units: 3, reliability: 0.6, cost: 50}
  - {subsystem: 4, units: 5, reliability: 0.55, cost: 35}
