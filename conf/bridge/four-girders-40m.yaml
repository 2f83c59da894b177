# the 40 m composite road bridge of Quissanga 2022 (design I), as a slab on four girders with cross-frames
span_m: 39.4
superimposed_kg_m: 4903 # asphalt and barriers, assumed
damping_pct: 0.5
deck: composite
slab:
  width_m: 13
  thickness_mm: 225
  modulus_gpa: 26.29
  poisson_ratio: 0.3
  density_kg_m3: 2548
  rail_spacing_m: 2.2
  tracks_m: [3.5] # the side lane, whose place is assumed
girders:
  count: 4
  spacing_m: 3.5
  bays: 7
  overhang_m: 0.3
  chord_height_m: 0.13 # assumed
  middle_length_m: 22 # assumed
frame:
  sections:
    # mass_kg_m stands for stiffeners and studs, and brings the steel to the published 89 t.
    girder:
      {modulus_gpa: 200, shear_modulus_gpa: 76.92, density_kg_m3: 8002, mass_kg_m: 45, shear_area_m2: 0.019,
       shape: i, depth_mm: 2000, web_thickness_mm: 9.5,
       top_width_mm: 450, top_thickness_mm: 25, bottom_width_mm: 450, bottom_thickness_mm: 50}
    middle_girder: # its flanges are not published, and are fitted to the steel's mass
      {modulus_gpa: 200, shear_modulus_gpa: 76.92, density_kg_m3: 8002, mass_kg_m: 45, shear_area_m2: 0.019,
       shape: i, depth_mm: 2000, web_thickness_mm: 9.5,
       top_width_mm: 500, top_thickness_mm: 25, bottom_width_mm: 670, bottom_thickness_mm: 50}
    brace: # an angle of 127 × 127 × 10
      {modulus_gpa: 200, shear_modulus_gpa: 76.92, mass_kg_m: 18.3,
       area_m2: 0.002329, inertia_m4: 3.62e-6, lateral_inertia_m4: 3.62e-6, torsion_constant_m4: 8e-8}
    chord: # two of them
      {modulus_gpa: 200, shear_modulus_gpa: 76.92, mass_kg_m: 36.6,
       area_m2: 0.004658, inertia_m4: 7.24e-6, lateral_inertia_m4: 7.24e-6, torsion_constant_m4: 1.6e-7}
