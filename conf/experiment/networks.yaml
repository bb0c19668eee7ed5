# @package _global_
# Generated networks of three sizes, from lean starts
problems: [generated_network]
algorithms:
  - {extends: ga, sampling: lean}
  - {extends: sa, sampling: lean}
  - {extends: random_search, sampling: lean}
  - recommended
seeds: 10
budget: {evaluations: 200000}
time_limit: 10
factors:
  generate.subsystems: [6, 9, 12]
  generate.tightness: [0.5, 0.8]
  generate.seed: [0, 1]
