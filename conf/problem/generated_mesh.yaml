# A grid network with seeded random parts
generate: {family: mesh, subsystems: 30, components: 2, resources: 2, tightness: 0.5, seed: 0}
