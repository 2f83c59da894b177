# sweep: how the height of a box girder's bearings, and a second held abutment, change its response to HSLM-A
# Pereira 2008 describes bearings at the soffit, which slide at all supports but the first. That is this study without
# its sweep. The first frequency hardly changes, but the higher modes mix bending with movement along the deck.
defaults:
  - bridge: box-girder
  - _self_
bridge:
  supports: {below_centroid_m: soffit, held_along: [1]}
  frame:
    springs:
      - {nodes: [B4], x_kn_m: 0} # along the deck, at the far abutment
  track_eccentricity_m: 2.3
  section:
    lateral_shear_area_m2: 4 # assumed, as are a level top and shear areas of 1.3 m times the depth
    stations:
      - {position_m: 1.5, area_m2: 13.6, inertia_m4: 39.28, lateral_inertia_m4: 106.12, torsion_constant_m4: 55.73,
         bottom_m: 2.23, top_m: 2.22, shear_area_m2: 5.785}
      - {position_m: 2.5, area_m2: 13.29, inertia_m4: 36.43, lateral_inertia_m4: 104.45, torsion_constant_m4: 52.85,
         bottom_m: 2.19, top_m: 2.14, shear_area_m2: 5.629}
      - {position_m: 6.5, area_m2: 12.11, inertia_m4: 26.95, lateral_inertia_m4: 98.22, torsion_constant_m4: 42.01,
         bottom_m: 2.04, top_m: 1.85, shear_area_m2: 5.057}
      - {position_m: 10.5, area_m2: 11.05, inertia_m4: 20, lateral_inertia_m4: 92.77, torsion_constant_m4: 33.78,
         bottom_m: 1.91, top_m: 1.6, shear_area_m2: 4.563}
      - {position_m: 14.5, area_m2: 10.17, inertia_m4: 14.96, lateral_inertia_m4: 88.16, torsion_constant_m4: 26.95,
         bottom_m: 1.8, top_m: 1.38, shear_area_m2: 4.134}
      - {position_m: 19.5, area_m2: 9.36, inertia_m4: 10.91, lateral_inertia_m4: 83.99, torsion_constant_m4: 21.14,
         bottom_m: 1.67, top_m: 1.19, shear_area_m2: 3.718}
      - {position_m: 24.5, area_m2: 8.83, inertia_m4: 8.53, lateral_inertia_m4: 81.19, torsion_constant_m4: 17.22,
         bottom_m: 1.58, top_m: 1.05, shear_area_m2: 3.419}
      - {position_m: 29.5, area_m2: 8.53, inertia_m4: 7.31, lateral_inertia_m4: 79.62, torsion_constant_m4: 15.11,
         bottom_m: 1.52, top_m: 0.98, shear_area_m2: 3.25}
      - {position_m: 34.5, area_m2: 8.43, inertia_m4: 6.91, lateral_inertia_m4: 79.06, torsion_constant_m4: 14.39,
         bottom_m: 1.5, top_m: 0.95, shear_area_m2: 3.185}
traffic:
  vehicles: [HSLM-A]
  speed_kmh: {from: 150, to: 420}
  direction: both
sweep:
  bridge:
    supports:
      below_centroid_m: [0, 1.5, 2.23] # the soffit is 1.5 m down at the abutments, and 2.23 m at the piers
  bridge.frame.springs.0.x_kn_m: [0, 1e9] # free, and as good as held
