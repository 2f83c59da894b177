# Pultruded CFRP strips in typical sizes. Confirm them with a supplier
max_plies: 4
plates:
  - {name: S 100 x 1.2, thickness_mm: 1.2, width_mm: 100, modulus_gpa: 165, rupture_strain_pct: 1.6}
  - {name: M 90 x 1.4, thickness_mm: 1.4, width_mm: 90, modulus_gpa: 210, rupture_strain_pct: 1.3}
  - {name: UHM 100 x 1.2, thickness_mm: 1.2, width_mm: 100, modulus_gpa: 460, rupture_strain_pct: 0.334}
  - {name: UHM 100 x 4, thickness_mm: 4, width_mm: 100, modulus_gpa: 460, rupture_strain_pct: 0.334}
