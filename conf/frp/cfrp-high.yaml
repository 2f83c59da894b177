# High-modulus CFRP, like CarboDur M; give its width and thickness
modulus_gpa: 210
rupture_strain_pct: 1.3
density_kg_m3: 1600
adhesive_mm: 1
