# @package _global_
# Tune the GA on three weights of sharifi, and test it on the other three
task: tune
algorithms: [ga]
space: ga_wide
problems: [sharifi]
trials: 100
factors:
  limits.weight: [159, 161, 163]
holdout:
  factors:
    limits.weight: [160, 162, 170]
