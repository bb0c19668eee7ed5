# A booster pumping station that must run a year between overhauls. The figures are invented.
model: redundancy
parts: parts.xlsx
mission_time: 8760
limits: {cost: 105000, floor_area: 25}
max_units: 4
mixing: true
switch: {reliability: 0.98}
