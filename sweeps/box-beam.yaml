# sweep: the box girder as the tuned beam of Pereira 2008, from tables, under HSLM-A
# Fitted to the published modes: self-weight alone, masses and supports at the top of the deck, and both abutments held
# along it. Do not copy these, or the factors: box-bearings is the bridge as it is described.
bridge:
  frame:
    nodes: box-beam.nodes.csv
    members: box-beam.members.csv
    sections:
      deck:
        modulus_gpa: 34
        shear_modulus_gpa: 14.17
        mass_kg_m: 0 # it is on the nodes
        lateral_shear_area_m2: 4 # assumed
        bending_factor: 0.9 # the thesis tunes these two to its shell; 1 and 1 give its plain beam
        torsion_factor: 0.32
      arm: # stiff and weightless, from the axis to the track
        {modulus_gpa: 34, shear_modulus_gpa: 14.17, mass_kg_m: 0,
         area_m2: 50, inertia_m4: 1000, lateral_inertia_m4: 1000, torsion_constant_m4: 1000}
    rail_bearers: false
    rails: # one line, in the middle of the track
      - [T0, T1, T2, T3, T4, T5, T6, T7, T8, T9, T10, T11, T12, T13, T14, T15, T16, T17, T18, T19, T20, T21, T22, T23,
         T24, T25, T26, T27, T28, T29, T30, T31, T32, T33, T34, T35, T36, T37, T38, T39, T40, T41, T42, T43, T44, T45,
         T46, T47, T48, T49, T50, T51, T52, T53, T54, T55, T56, T57, T58, T59, T60, T61, T62, T63, T64, T65, T66, T67,
         T68, T69, T70, T71, T72, T73, T74, T75, T76, T77, T78, T79, T80, T81, T82, T83, T84, T85, T86, T87, T88, T89,
         T90, T91, T92, T93, T94, T95, T96, T97, T98, T99, T100, T101, T102, T103, T104, T105, T106, T107, T108, T109,
         T110, T111, T112, T113, T114, T115, T116, T117, T118, T119, T120, T121, T122]
  damping_pct: 1.0
traffic:
  vehicles: [HSLM-A]
  direction: forward
  spreading: none
analysis:
  node: D108 # at 135 m. The thesis also reads D14, at 17.5 m, and the deflection of D61, at midspan
  cutoff_hz: 30
  track: perfect
sweep:
  traffic:
    speed_kmh: {from: 150, to: 420, step: 7.5}
