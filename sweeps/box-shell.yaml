# check: the frequencies of the box girder of Pereira 2008 as a shell, from a table of plates
# Fitted to the published modes: self-weight alone, and both abutments held along the deck. The box is assumed to be
# 6.5 m wide with upright webs, which gives the published areas and inertias, and to bear under them.
bridge:
  frame:
    nodes: box-shell.nodes.csv
    plates: box-shell.plates.csv
    members: box-shell.members.csv
    panels:
      concrete: {modulus_gpa: 34, poisson_ratio: 0.2, density_kg_m3: 2551}
    sections:
      bearing: # stiff and weightless
        {modulus_gpa: 34, shear_modulus_gpa: 14.17, mass_kg_m: 0,
         area_m2: 50, inertia_m4: 50, lateral_inertia_m4: 50, torsion_constant_m4: 50}
    rails:
      - [E0, E1, E2, E3, E4, E5, E6, E7, E8, E9, E10, E11, E12, E13, E14, E15, E16, E17, E18, E19, E20, E21, E22, E23,
         E24, E25, E26, E27, E28, E29, E30, E31, E32, E33, E34, E35, E36, E37, E38, E39, E40]
      - [G0, G1, G2, G3, G4, G5, G6, G7, G8, G9, G10, G11, G12, G13, G14, G15, G16, G17, G18, G19, G20, G21, G22, G23,
         G24, G25, G26, G27, G28, G29, G30, G31, G32, G33, G34, G35, G36, G37, G38, G39, G40]
