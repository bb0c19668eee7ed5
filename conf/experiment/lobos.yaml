# @package _global_
# Łobos's two formulations, with constant and gamma-distributed rates, from lean starts
problems: [lobos]
algorithms:
  - {extends: ga, sampling: lean}
  - {extends: sa, sampling: lean}
  - {extends: random_search, sampling: lean}
  - recommended
seeds: 10
explain: true
factors:
  table:
    levels:
      1: {formulation: blockwise, min_mean_life: 20}
      2: {}
      3: {formulation: blockwise, min_mean_life: 20, rate_shape: 11}
      4: {rate_shape: 11, min_mean_life: 9.14}
