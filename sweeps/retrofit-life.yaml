# optimise: the lightest CFRP plate that gives a girder 150 years and stays bonded, and the lightest in whole plies
defaults:
  - bridge: old-girder-18m
  - frp: cfrp-ultra-high
  - adhesive: epoxy-tough
  - bond: steel-temperate
  - catalogue: cfrp-plates
  - _self_
frp: {adhesive_mm: 2}
adhesive: {strength_mpa: 30}
fatigue: {mix: standard, method: static, category_mpa: 71, partial_factor: 1.0, required_life_years: 150}
analysis: {track: careful}
optimise:
  minimise: frp_mass_kg
  vary:
    frp:
      thickness_mm: {min: 0, max: 10}
      width_mm: {min: 200, max: 900}
      length_m: {min: 6, max: 17.5}
  require:
    life_years: {min: 150}
    debonding_utilisation: {max: 1}
    adhesive_fatigue_utilisation: {max: 1}
    frp_strain_utilisation: {max: 1}
    frp_service_strain_utilisation: {max: 1}
    temperature_utilisation: {max: 1}
