# check: the Eurocode check of a Warren truss at 200 km/h, with its members ranked for fatigue
defaults:
  - bridge: warren-48m
  - _self_
traffic:
  vehicles: [REAL]
eurocode: {line_speed_kmh: 200, alpha: 1.21}
fatigue: {mix: heavy, method: static, category_mpa: 100, partial_factor: 1.15, required_life_years: 100}
analysis: {track: careful}
