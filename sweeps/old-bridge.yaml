# optimise: the lightest CFRP on the cross girders that gives every member of an old half-through bridge 60 more years
defaults:
  - bridge: half-through-18m
  - frp: cfrp-ultra-high
  - adhesive: epoxy-tough
  - bond: steel-temperate
  - _self_
frp: {members: [cross_girder], adhesive_mm: 2}
adhesive: {strength_mpa: 30}
fatigue:
  mix: heavy
  method: static
  category_mpa: 71
  mean_stress: non_welded
  partial_factor: 1.0
  required_life_years: 60
  past:
    - {years: 80, mix: light, traffic_factor: 0.6}
analysis: {track: careful}
optimise:
  minimise: frp_mass_kg
  starts: 3
  vary:
    frp:
      thickness_mm: {min: 0, max: 8}
      width_mm: {min: 100, max: 340}
      length_m: {min: 2, max: 4.4}
  require:
    remaining_life_years: {min: 60}
    debonding_utilisation: {max: 1}
    adhesive_fatigue_utilisation: {max: 1}
    frp_strain_utilisation: {max: 1}
    frp_service_strain_utilisation: {max: 1}
    temperature_utilisation: {max: 1}
