# A seeded random reliability-redundancy problem
generate: {family: mixed_integer, subsystems: 5, tightness: 0.5, seed: 0}
