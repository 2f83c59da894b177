# optimise: the thinnest CFRP patch over a flange crack that allows six years between inspections
defaults:
  - bridge: old-girder-18m
  - _self_
material: {yield_mpa: 235, toughness_mpa_sqrt_m: 55}
fatigue:
  mix: standard
  method: static
  partial_factor: 1.0
  crack:
    initial_mm: 10
    geometry_factor: edge
    width_mm: 500
    law: bs7910_design
    threshold_mpa_sqrt_m: bs7910
    welded: true
    bridging: {shear_modulus_gpa: 1.0, adhesive_mm: 1.0}
patch:
  modulus_gpa: 300
  faces: 2
  steel_thickness_mm: 30
  steel_modulus_gpa: 210
  width_mm: 500
  steel_width_mm: 500
  length_mm: 800
  density_kg_m3: 1600
optimise:
  minimise: patch_mass_kg
  vary:
    patch.thickness_mm: {min: 0, max: 12}
  require:
    inspection_interval_years: {min: 6}
