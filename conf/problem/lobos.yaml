# Least lifetime variance of three blocks (Łobos 2000)
model: lifetime_variance
formulation: system
min_mean_life: 9.75
rate_shape: null
limits: {cost: 6}
parts:
  - {subsystem: 1, cost_scale: 10, life_ceiling: 30}
  - {subsystem: 2, cost_scale: 10, life_ceiling: 25}
  - {subsystem: 3, cost_scale: 15, life_ceiling: 25}
