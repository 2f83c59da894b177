# an illustrative riveted Pratt truss of 40 m, with an open floor for one track
span_m: 40
superimposed_kg_m: 700
damping_pct: code
deck: steel
ballasted: false
truss: {pattern: pratt, height_m: 6.5, width_m: 5.2, bays: 8, stringer_spacing_m: 1.8}
frame:
  sections:
    top_chord:
      {modulus_gpa: 210, shear_modulus_gpa: 81, density_kg_m3: 7850, shape: box, depth_mm: 420, web_thickness_mm: 14,
       top_width_mm: 450, top_thickness_mm: 16, bottom_width_mm: 450, bottom_thickness_mm: 16}
    bottom_chord:
      {modulus_gpa: 210, shear_modulus_gpa: 81, density_kg_m3: 7850, shape: box, depth_mm: 420, web_thickness_mm: 14,
       top_width_mm: 450, top_thickness_mm: 14, bottom_width_mm: 450, bottom_thickness_mm: 14}
    diagonal:
      {modulus_gpa: 210, shear_modulus_gpa: 81, density_kg_m3: 7850, shape: i, depth_mm: 320, web_thickness_mm: 12,
       top_width_mm: 320, top_thickness_mm: 16, bottom_width_mm: 320, bottom_thickness_mm: 16}
    vertical:
      {modulus_gpa: 210, shear_modulus_gpa: 81, density_kg_m3: 7850, shape: i, depth_mm: 280, web_thickness_mm: 10,
       top_width_mm: 320, top_thickness_mm: 14, bottom_width_mm: 320, bottom_thickness_mm: 14}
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
