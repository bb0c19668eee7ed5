# Fitter designs get larger slices of the wheel
_target_: relbench.algorithms.operators.RouletteSelection
