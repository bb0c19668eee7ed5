# Availability of a tank and three pumps (Shahrokhi and Sobhani 2017)
model: availability
limits: {cost: 1000}
min_availability: 0.8
stop_cost: 80000
reduced_load_cost: 30000
bulk_discount: true
repair_learning: true
subsystems:
  - name: storage
    units: 1
    unit_capacity: 1.0
    grades:
      - {name: low, failure_rate: 0.05, repair_rate: [0.05], price: [200]}
      - {name: medium, failure_rate: 0.03, repair_rate: [0.07], price: [220]}
      - {name: high, failure_rate: 0.01, repair_rate: [0.1], price: [240]}
  - name: pumps
    units: 3
    unit_capacity: 0.5
    grades:
      - {name: low, failure_rate: 0.05, repair_rate: [0.05, 0.065, 0.08], price: [300, 250, 200]}
      - {name: medium, failure_rate: 0.03, repair_rate: [0.07, 0.09, 0.112], price: [340, 280, 240]}
      - {name: high, failure_rate: 0.01, repair_rate: [0.1, 0.13, 0.16], price: [380, 320, 280]}
