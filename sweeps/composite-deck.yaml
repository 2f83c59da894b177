# check: the HL-93 truck on a rough road, in the side lane of a slab on four girders
defaults:
  - bridge: four-girders-40m
  - _self_
traffic:
  vehicles: [HL-93]
  speed_kmh: 80 # assumed
road: {roughness_m3: 16e-6, reference_per_m: 0.1, profiles: 8} # ISO 8608's class A, assumed
