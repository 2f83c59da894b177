# a prestressed box of 40 + 72.5 + 40 m for two tracks (Pereira 2008, bridge C)
spans_m: [40, 72.5, 40]
superimposed_kg_m: 18622 # 182.495 kN/m, with g = 9.8 as in the source
damping_pct: 1.0
deck: prestressed
ballasted: true
section:
  modulus_gpa: 34
  shear_modulus_gpa: 14.17
  density_kg_m3: 2551
  stations_from: pier
  stations:
    - {position_m: 1.5, area_m2: 13.6, inertia_m4: 39.28, lateral_inertia_m4: 106.12, torsion_constant_m4: 55.73}
    - {position_m: 2.5, area_m2: 13.29, inertia_m4: 36.43, lateral_inertia_m4: 104.45, torsion_constant_m4: 52.85}
    - {position_m: 6.5, area_m2: 12.11, inertia_m4: 26.95, lateral_inertia_m4: 98.22, torsion_constant_m4: 42.01}
    - {position_m: 10.5, area_m2: 11.05, inertia_m4: 20.0, lateral_inertia_m4: 92.77, torsion_constant_m4: 33.78}
    - {position_m: 14.5, area_m2: 10.17, inertia_m4: 14.96, lateral_inertia_m4: 88.16, torsion_constant_m4: 26.95}
    - {position_m: 19.5, area_m2: 9.36, inertia_m4: 10.91, lateral_inertia_m4: 83.99, torsion_constant_m4: 21.14}
    - {position_m: 24.5, area_m2: 8.83, inertia_m4: 8.53, lateral_inertia_m4: 81.19, torsion_constant_m4: 17.22}
    - {position_m: 29.5, area_m2: 8.53, inertia_m4: 7.31, lateral_inertia_m4: 79.62, torsion_constant_m4: 15.11}
    - {position_m: 34.5, area_m2: 8.43, inertia_m4: 6.91, lateral_inertia_m4: 79.06, torsion_constant_m4: 14.39}
