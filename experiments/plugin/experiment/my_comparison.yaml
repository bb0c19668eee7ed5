# @package _global_
# My operator and my algorithm against the GA
problems: [coit_liu]
algorithms: [ga, ga_shift, hill_climber]
seeds: 10
