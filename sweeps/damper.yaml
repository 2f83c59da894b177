# sweep: a tuned mass damper against resonance on ERRI's 20 m span, from none to 3 % of the deck's mass
defaults:
  - bridge: erri-20m
  - _self_
bridge: {damping_pct: 1.0, ballasted: true}
traffic:
  vehicles: [ICE2, ETR500, TALGO_AV2]
  speed_kmh: {from: 144, to: 300}
damper: {frequency_hz: optimal, damping_pct: optimal}
analysis: {location: midspan}
sweep:
  damper:
    mass_kg: {from: 0, to: 12000, step: 500}
