# The unit counts and mean lives that make the system's life most predictable.
model: lifetime_variance
parts: parts.csv          # a unit of mean life m costs cost_scale / (life_ceiling - m)
formulation: system       # or blockwise
min_mean_life: 10
rate_shape: null          # above 2, for gamma-distributed rates
limits: {cost: 5}
