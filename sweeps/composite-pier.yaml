# sweep: fatigue of the top flange over the pier of a two-span composite deck, against its slab's bars and the flange
bridge:
  spans_m: [28, 28]
  superimposed_kg_m: 6000
  section:
    shape: composite
    girders: 2
    modulus_gpa: 210
    density_kg_m3: 7850
    depth_mm: 1900
    web_thickness_mm: 16
    top_width_mm: 600
    bottom_width_mm: 800
    bottom_thickness_mm: 50
    slab_width_mm: 5000
    slab_thickness_mm: 300
    slab_modulus_gpa: 35
    slab_density_kg_m3: 2500
fatigue:
  mix: standard
  method: static
  position_m: 28
  above_soffit_mm: 1900
  category_mpa: 56
  partial_factor: 1.35
  required_life_years: 100
sweep:
  bridge:
    section:
      reinforcement_pct: {from: 0.5, to: 3, step: 0.25}
      top_thickness_mm: [25, 35, 45]
