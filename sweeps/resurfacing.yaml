# sweep: the cheapest pair of renewal interval and FRP thickness that gives a flange weld 100 years
defaults:
  - bridge: composite-40m
  - frp: cfrp-high
  - _self_
bridge: {load_share: 1.6} # assumed: the girder under the lane takes 40 % of the truck, not a quarter
frp: {width_mm: 1800, adhesive_mm: 1, cost_per_kg: 120} # this price and the renewal's are examples
traffic:
  vehicles: [HL-93]
road:
  profiles: 8
  speeds_kmh: [36, 72, 108]
  speed_shares_pct: [30, 49, 21]
  pavement: {initial_iri: 0.9, climate: 0.1, structural_number: 4, axle_equivalents: 1.717, renewal_cost: 30000}
fatigue:
  method: road
  lorries_per_year: 584000
  curve: iiw
  category_mpa: 71
  partial_factor: 1.4
  required_life_years: 100
analysis: {modes: 3, location: midspan}
sweep:
  road:
    pavement: {renew_every_years: [4, 5, 6, 7, 8, 9]}
  frp:
    thickness_mm: [0, 3, 6, 9]
