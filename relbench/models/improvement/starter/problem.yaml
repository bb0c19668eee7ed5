# With unit counts fixed, how much more reliable to make each component.
model: improvement
parts: parts.csv
cost_curve: quadratic     # linear, quadratic, exponential, logarithmic or square_root
allow_downgrade: false
limits: {cost: 150}
