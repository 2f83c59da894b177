# an illustrative welded Warren truss of 48 m for one ballasted track
span_m: 48
superimposed_kg_m: 7000
damping_pct: code
deck: steel
ballasted: true
truss: {pattern: warren, height_m: 7, width_m: 5.4, bays: 8, stringer_spacing_m: 1.5}
frame:
  sections:
    top_chord:
      {modulus_gpa: 210, shear_modulus_gpa: 81, density_kg_m3: 7850, shape: box, depth_mm: 500, web_thickness_mm: 20,
       top_width_mm: 500, top_thickness_mm: 22, bottom_width_mm: 500, bottom_thickness_mm: 22}
    bottom_chord:
      {modulus_gpa: 210, shear_modulus_gpa: 81, density_kg_m3: 7850, shape: box, depth_mm: 550, web_thickness_mm: 16,
       top_width_mm: 500, top_thickness_mm: 20, bottom_width_mm: 500, bottom_thickness_mm: 20}
    diagonal:
      {modulus_gpa: 210, shear_modulus_gpa: 81, density_kg_m3: 7850, shape: i, depth_mm: 460, web_thickness_mm: 14,
       top_width_mm: 400, top_thickness_mm: 22, bottom_width_mm: 400, bottom_thickness_mm: 22}
    cross_girder:
      {modulus_gpa: 210, shear_modulus_gpa: 81, density_kg_m3: 7850, shape: i, depth_mm: 950, web_thickness_mm: 14,
       top_width_mm: 380, top_thickness_mm: 28, bottom_width_mm: 380, bottom_thickness_mm: 28}
    stringer:
      {modulus_gpa: 210, shear_modulus_gpa: 81, density_kg_m3: 7850, shape: i, depth_mm: 700, web_thickness_mm: 14,
       top_width_mm: 300, top_thickness_mm: 28, bottom_width_mm: 300, bottom_thickness_mm: 28}
    strut:
      {modulus_gpa: 210, shear_modulus_gpa: 81, density_kg_m3: 7850, shape: i, depth_mm: 300, web_thickness_mm: 9,
       top_width_mm: 250, top_thickness_mm: 12, bottom_width_mm: 250, bottom_thickness_mm: 12}
    bracing:
      {modulus_gpa: 210, shear_modulus_gpa: 81, density_kg_m3: 7850, shape: i, depth_mm: 220, web_thickness_mm: 7,
       top_width_mm: 220, top_thickness_mm: 11, bottom_width_mm: 220, bottom_thickness_mm: 11}
