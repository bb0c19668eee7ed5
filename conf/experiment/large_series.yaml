# @package _global_
# Generated series systems of up to 1,000 subsystems
problems: [generated_series]
algorithms: [ga, sa, random_search, recommended]
seeds: 5
budget: {evaluations: 500000}
generate.resources: 3
factors:
  generate.subsystems: [50, 200, 1000]
