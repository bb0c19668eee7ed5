# @package _global_
# sharifi at weights 159 to 163
problems: [sharifi]
algorithms: [ga, sa, random_search, recommended]
factors:
  limits.weight: {from: 159, to: 163}
