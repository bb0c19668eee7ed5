# @package _global_
# Basiri's five cost curves, with and without downgrades, from lean starts
problems: [basiri]
algorithms:
  - {extends: ga, sampling: lean}
  - {extends: sa, sampling: lean}
  - {extends: random_search, sampling: lean}
  - recommended
seeds: 10
explain: true
factors:
  curve:
    levels:
      linear: {cost_curve: linear, limits.cost: 300}
      quadratic: {cost_curve: quadratic, limits.cost: 300}
      exponential: {cost_curve: exponential, limits.cost: 800}
      logarithmic: {cost_curve: logarithmic, limits.cost: 200}
      square_root: {cost_curve: square_root, limits.cost: 550}
  allow_downgrade: [true, false]
