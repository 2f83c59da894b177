# sweep: the Bristol Road bridge as a skew frame, and the life of a cross girder's end before and after CFRP
# Sections, detail and factors are from Mendes 2019. The detail lies near a point of contraflexure, and the length of
# bare tee is fitted to the published damage: use the lives only to compare.
bridge:
  frame:
    nodes: bristol-frame.nodes.csv
    members: bristol-frame.members.csv
    sections: # the shear modulus and the density are assumed, and the torsion constants derived
      plated: &steel
        {modulus_gpa: 200, shear_modulus_gpa: 76.92, density_kg_m3: 7850,
         area_m2: 0.015116, inertia_m4: 1.164e-4, lateral_inertia_m4: 3.085e-4, torsion_constant_m4: 1.34e-6}
      tee:
        {<<: *steel, area_m2: 0.005376, inertia_m4: 2.22e-5, lateral_inertia_m4: 5.88e-6, torsion_constant_m4: 5.1e-7,
         offset_m: -0.111}
      centre_middle:
        {<<: *steel, area_m2: 0.124193, inertia_m4: 0.05465, lateral_inertia_m4: 0.01062, torsion_constant_m4: 0.0248,
         offset_m: 0.557}
      centre_end:
        {<<: *steel, area_m2: 0.165564, inertia_m4: 0.0854, lateral_inertia_m4: 0.01125, torsion_constant_m4: 0.0248,
         offset_m: 0.68}
      edge_middle:
        {<<: *steel, area_m2: 0.11444, inertia_m4: 0.04928, lateral_inertia_m4: 0.007, torsion_constant_m4: 0.0182,
         offset_m: 0.612}
      edge_end:
        {<<: *steel, area_m2: 0.125547, inertia_m4: 0.05818, lateral_inertia_m4: 0.00726, torsion_constant_m4: 0.0182,
         offset_m: 0.695}
    rail_bearers: false
    rails: # of the near track, assumed to be centred in its bay
      - [R1, R2, R3, R4, R5, R6, R7, R8, R9, R10, R11, R12, R13, R14, R15, R16, R17, R18, R19, R20, R21, R22, R23, R24,
         R25, R26, R27, R28, R29, R30, R31, R32, R33, R34, R35, R36, R37]
      - [L1, L2, L3, L4, L5, L6, L7, L8, L9, L10, L11, L12, L13, L14, L15, L16, L17, L18, L19, L20, L21, L22, L23, L24,
         L25, L26, L27, L28, L29, L30, L31, L32, L33, L34, L35, L36, L37]
fatigue:
  member: O19-N19 # assumed to be the thesis's node 2217
  position_m: 0
  above_soffit_mm: 153.95 # the top of the web. The tee has no bottom_m, so this counts from its centroid
  method: static
  category_mpa: 112
  partial_factor: 1.0
  # These factors come from the formula for spans over 20 m, and are too high for this detail.
  mix:
    - {vehicle: D1, per_day: 12, dynamic_factor: 1.63}
    - {vehicle: D2, per_day: 12, dynamic_factor: 1.48}
    - {vehicle: D3, per_day: 5, dynamic_factor: 1.75}
    - {vehicle: D4, per_day: 5, dynamic_factor: 1.75}
    - {vehicle: D5, per_day: 7, dynamic_factor: 1.24}
    - {vehicle: D6, per_day: 12, dynamic_factor: 1.29}
    - {vehicle: D7, per_day: 8, dynamic_factor: 1.35}
    - {vehicle: D8, per_day: 6, dynamic_factor: 1.29}
patch: {modulus_gpa: 170, faces: 2, steel_modulus_gpa: 200, steel_thickness_mm: 12}
sweep:
  patch:
    thickness_mm: [0, 1.2]
