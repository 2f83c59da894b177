# calibrate: the dynamic factor of 512 decks under real trains, beside φ′ and Φ, with a formula safe for 95 % of them
bridge: {damping_pct: code, deck: prestressed, mass_kg_m: 20000}   # the mass has no effect on this factor
traffic:
  vehicles: [REAL]
  speed_kmh: {from: 144, to: 300}
analysis: {location: midspan, track: careful}
sweep:
  samples: 512
  bridge:
    span_m: {from: 10, to: 40}
    frequency_hz: {from: 4, to: 14}
calibrate:
  factor: dynamic
  formula: 1 + a * K^b / zeta^c
  coefficients: {a: 5, b: 1, c: 0.5}
  quantile_pct: 95
