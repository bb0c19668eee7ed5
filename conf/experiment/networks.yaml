# @package _global_
# Generated networks of three sizes
problems: [generated_network]
algorithms: [ga, sa, random_search, recommended]
seeds: 10
budget: {evaluations: 200000}
time_limit: 10
factors:
  generate.subsystems: [6, 9, 12]
  generate.tightness: [0.5, 0.8]
  generate.seed: [0, 1]
