# @package _global_
# sharifi at weights 159 to 163, from lean starts
problems: [sharifi]
algorithms:
  - {extends: ga, sampling: lean}
  - {extends: sa, sampling: lean}
  - {extends: random_search, sampling: lean}
  - recommended
factors:
  limits.weight: {from: 159, to: 163}
