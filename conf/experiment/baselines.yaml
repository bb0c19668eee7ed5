# @package _global_
# Every algorithm in each encoding, from lean starts; uniform, the floor, and recommended keep their own
problems: [coit_liu, sharifi, fyffe]
algorithms:
  - uniform
  - {extends: pymoo_ga, sampling: lean}
  - {extends: pymoo_de, sampling: lean}
  - {extends: ga, sampling: lean}
  - {extends: sa, sampling: lean}
  - {extends: random_search, sampling: lean}
  - coit_smith
  - tabu
  - ant_colony
  - pso
  - cma_es
  - recommended
seeds: 10
budget: {evaluations: 10000}
factors:
  encoding: [counts, slots, options]
