# sensitivity: which inputs drive a deck's acceleration, at the design and over their uncertainty
defaults:
  - bridge: steel-girder-18m
  - traffic: hslm-a-250
  - _self_
bridge: {damping_pct: 1.0}
analysis: {location: midspan, track: careful}
uncertain:
  bridge:
    mass_kg_m: {min: 17000, max: 23000}
    damping_pct: {distribution: lognormal, mean: 1.0, cov_pct: 30}
    section:
      modulus_gpa: {distribution: normal, mean: 210, cov_pct: 3}
sensitivity: {samples: 512}
