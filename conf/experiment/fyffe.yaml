# @package _global_
# fyffe at 33 weights, with and without mixing
problems: [fyffe]
algorithms: [ga, sa, random_search, recommended]
seeds: 10
factors:
  mixing: [true, false]
  limits.weight: {from: 159, to: 191}
