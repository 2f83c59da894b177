# The 40 m composite road bridge of Quissanga 2022, as one beam whose flange is fitted to its first frequency
span_m: 39.4
mass_kg_m: 14580
damping_pct: 0.5
section: {modulus_gpa: 200, area_m2: 0.6244, inertia_m4: 0.4586, bottom_m: 1.568}
