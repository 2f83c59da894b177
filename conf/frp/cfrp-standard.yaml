# Standard-modulus CFRP, like CarboDur S; give its width and thickness
modulus_gpa: 165
rupture_strain_pct: 1.6
density_kg_m3: 1600
adhesive_mm: 1
