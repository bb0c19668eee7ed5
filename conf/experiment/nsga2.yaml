# @package _global_
# NSGA-II against the exact front of reliability and cost
task: front
problems: [coit_liu, fyffe]
front: cost
seeds: 10
budget: {evaluations: 20000}
