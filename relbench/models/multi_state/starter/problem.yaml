# Which units to buy, so that their capacity meets a demand that varies.
model: multi_state
parts: parts.csv          # A row gives a capacity with an availability, or with an mtbf and an mttr. Or it lists states.
demand:                   # or a table with these two columns, as in demand: load.csv
  - {level: 110, duration: 760}
  - {level: 75, duration: 5000}
  - {level: 40, duration: 3000}
minimize: cost
min_availability: 0.999
max_units: 6
mixing: true              # may a subsystem hold different components?

# To find the most available design within a budget instead, replace minimize and min_availability by:
# limits: {cost: 30000}
