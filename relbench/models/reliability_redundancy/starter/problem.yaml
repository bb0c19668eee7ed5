# Unit counts and unit reliabilities together.
model: reliability_redundancy
parts: parts.csv          # a unit of reliability r costs alpha * (-mission_time / ln r) ^ beta
mission_time: 1000
limits: {volume: 60, cost: 120, weight: 130}
max_units: 6
reliability_range: [0.5, 0.999999]
