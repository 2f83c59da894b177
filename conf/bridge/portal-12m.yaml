# an illustrative concrete portal frame of 12 m for one track, on footings in dense gravel
span_m: 12
mass_kg_m: 22000
damping_pct: code
deck: reinforced
ballasted: true
section: {modulus_gpa: 34, area_m2: 5.85, inertia_m4: 0.395, bottom_m: 0.45, top_m: 0.45}
portal:
  height_m: 5.5
  wall: {area_m2: 5.2, inertia_m4: 0.277, mass_kg_m: 13000, thickness_mm: 800}
  footing: {vertical_kn_m: 4000000, horizontal_kn_m: 3000000, rotation_knm_rad: 12000000, vertical_damping_kns_m: 20000}
