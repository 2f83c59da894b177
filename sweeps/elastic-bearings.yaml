# sweep: what the stiffness of its bearings does to a 16 m span, with each axle spread by the rail
bridge: {span_m: 16, mass_kg_m: 16000, stiffness_knm2: 28000000, damping_pct: 1.5, ballasted: true}
traffic:
  vehicles: [HSLM-A1, HSLM-A5, HSLM-A10]
  speed_kmh: {from: 144, to: 240}
analysis: {modes: 3, track: careful}
sweep:
  bridge:
    bearing_stiffness_kn_m: {from: 1e6, to: 1e7, count: 19}
