# @package _global_
# The main job: the papers' searches and the recommended one on coit_liu and sharifi
problems: [coit_liu, sharifi]
algorithms: [ga, sa, random_search, recommended]
seeds: 30
budget: {evaluations: 50000}
