# sweep: amplification of the 40 m composite bridge under the HL-93 truck, over speed and roughness
defaults:
  - bridge: composite-40m
  - _self_
traffic:
  vehicles: [HL-93]
road: {reference_per_m: 0.1, lanes: 3, profiles: 32}
analysis: {modes: 3, location: midspan}
sweep:
  traffic:
    speed_kmh: {from: 36, to: 216, step: 12}
  road:
    roughness_m3: [0, 16e-6, 64e-6, 256e-6] # smooth, and ISO 8608's classes A to C
