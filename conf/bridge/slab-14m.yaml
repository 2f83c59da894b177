# an illustrative concrete slab of 14 m for one track, with 20° of skew
span_m: 14
superimposed_kg_m: 8000
damping_pct: code
deck: reinforced
ballasted: true
slab: {width_m: 6.5, thickness_mm: 1100, modulus_gpa: 33, poisson_ratio: 0.2, density_kg_m3: 2500, rail_spacing_m: 1.5, skew_deg: 20}
