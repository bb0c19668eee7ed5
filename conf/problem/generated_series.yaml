# A seeded random series system
generate: {family: series, subsystems: 14, components: 4, resources: 2, tightness: 0.5, seed: 0}
