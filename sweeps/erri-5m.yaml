# check: ERRI's 5 m reference span under Eurostar, by time history beside DER and LIR
defaults:
  - bridge: erri-5m
  - _self_
bridge:
  damping_pct: 4
traffic:
  vehicles: [EUROSTAR]
  speed_kmh: {from: 150, to: 420}
analysis: {modes: 1, location: midspan, track: perfect}
