# optimise: the lightest steel girders of a 26 m composite deck that keep acceleration, deflection and comfort
bridge:
  span_m: 26
  superimposed_kg_m: 7500
  damping_pct: code
  deck: composite
  ballasted: true
  section:
    shape: composite
    girders: 2
    modulus_gpa: 210
    density_kg_m3: 7850
    web_thickness_mm: 16
    top_width_mm: 500
    top_thickness_mm: 30
    bottom_width_mm: 800
    slab_width_mm: 6000
    slab_thickness_mm: 300
    slab_modulus_gpa: 34
    slab_density_kg_m3: 2500
traffic:
  vehicles: [HSLM-A]
eurocode: {line_speed_kmh: 220, alpha: 1.21}
analysis: {location: midspan, modes: 3}
optimise:
  minimise: girder_mass_kg
  starts: 4
  vary:
    bridge.section.depth_mm: {min: 1200, max: 3000}
    bridge.section.bottom_thickness_mm: {min: 25, max: 100}
  require:
    acceleration_utilisation: {max: 1}
    vertical_deflection_utilisation: {max: 1}
    comfort_utilisation: {max: 1}
