# A seeded random multi-state system, with mixing
generate: {family: multi_state, subsystems: 15, components: 6, resources: 1, tightness: 0.5, seed: 0}
