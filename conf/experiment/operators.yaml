# @package _global_
# The GA's operators crossed with the penalties, from lean starts
problems: [coit_liu, sharifi]
algorithms:
  - {extends: ga, sampling: lean}
factors:
  ga.crossover: [uniform, subsystem]
  ga.mutation: [redraw, creep]
  ga.selection: [roulette, tournament]
  ga.penalty: [dynamic, static, feasibility_first]
