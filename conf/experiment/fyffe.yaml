# @package _global_
# fyffe at 33 weights, with and without mixing, in slots and from lean starts
problems: [fyffe]
algorithms:
  - {extends: ga, sampling: lean}
  - {extends: sa, sampling: lean}
  - {extends: random_search, sampling: lean}
  - recommended
seeds: 10
encoding: slots
factors:
  mixing: [true, false]
  limits.weight: {from: 159, to: 191}
