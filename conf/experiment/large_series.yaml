# @package _global_
# Generated series systems of up to 1,000 subsystems, from lean starts
problems: [generated_series]
algorithms:
  - {extends: ga, sampling: lean}
  - {extends: sa, sampling: lean}
  - {extends: random_search, sampling: lean}
  - recommended
seeds: 5
budget: {evaluations: 500000}
generate.resources: 3
factors:
  generate.subsystems: [50, 200, 1000]
