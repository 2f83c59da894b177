# an illustrative riveted half-through deck of 18 m, with an open floor of cross girders and stringers
span_m: 18
superimposed_kg_m: 700
damping_pct: code
deck: steel
ballasted: false
half_through: {width_m: 4.6, bays: 6, stringer_spacing_m: 1.5}
frame:
  sections:
    girder:
      {modulus_gpa: 210, shear_modulus_gpa: 81, density_kg_m3: 7850, shape: i, depth_mm: 2000, web_thickness_mm: 14,
       top_width_mm: 520, top_thickness_mm: 48, bottom_width_mm: 520, bottom_thickness_mm: 48}
    cross_girder:
      {modulus_gpa: 210, shear_modulus_gpa: 81, density_kg_m3: 7850, shape: i, depth_mm: 750, web_thickness_mm: 12,
       top_width_mm: 340, top_thickness_mm: 24, bottom_width_mm: 340, bottom_thickness_mm: 24}
    stringer:
      {modulus_gpa: 210, shear_modulus_gpa: 81, density_kg_m3: 7850, shape: i, depth_mm: 550, web_thickness_mm: 12,
       top_width_mm: 260, top_thickness_mm: 22, bottom_width_mm: 260, bottom_thickness_mm: 22}
    bracing:
      {modulus_gpa: 210, shear_modulus_gpa: 81, density_kg_m3: 7850, shape: i, depth_mm: 200, web_thickness_mm: 7,
       top_width_mm: 200, top_thickness_mm: 10, bottom_width_mm: 200, bottom_thickness_mm: 10}
