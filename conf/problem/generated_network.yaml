# A seeded random layered network
generate: {family: network, subsystems: 8, components: 3, resources: 2, tightness: 0.5, seed: 0}
