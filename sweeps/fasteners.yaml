# sweep: rivet against bolt against injected bolt in a puddled-iron flange splice, with and without a CFRP patch
defaults:
  - bridge: old-girder-18m
  - material: fao-iron
  - _self_
fatigue:
  mix: standard
  method: static
  partial_factor: 1.15
  crack: {initial_mm: 0.6, final_mm: 10, geometry_factor: 2.0, threshold_mpa_sqrt_m: 0} # this Y is assumed
joint: {fastener: rivet, covers: double, net_over_gross: 0.8, stress_concentration: 3.27, compare: true}
patch: {modulus_gpa: 300, faces: 2, steel_thickness_mm: 30, steel_modulus_gpa: 198.7}
sweep:
  patch:
    thickness_mm: {from: 0, to: 4, step: 0.1}
