# check: an edge crack in the flange of Montezuma's 24 m girder
defaults:
  - material: a36-steel
  - _self_
bridge:
  span_m: 24
  section:
    shape: i
    modulus_gpa: 200
    depth_mm: 1400
    web_thickness_mm: 10
    top_width_mm: 360
    top_thickness_mm: 19
    bottom_width_mm: 750
    bottom_thickness_mm: 25
fatigue:
  # One load at midspan, from the girder's weight up to 360 kN. The 1,000 cycles a day are assumed.
  block: {kind: random_above_base, base_kn: 70, amplitude_kn: 290, samples: 2000}
  passages_per_day: 1
  partial_factor: 1.0
  crack: {initial_mm: 50, geometry_factor: edge, width_mm: 750, threshold_mpa_sqrt_m: barsom}
