# sweep: life against renewal interval, from the damages per passage that Quissanga 2022 found with a 3D model
road:
  damage_table: published-damages.csv
  speeds_kmh: [36, 72, 108, 144, 180, 216]
  speed_shares_pct: [29.57, 48.42, 20.12, 1.83, 0.03, 0.03]
  pavement: {initial_iri: 0.9, climate: 0.1, structural_number: 4, axle_equivalents: 1.717}
fatigue:
  method: road
  lorries_per_year: 58400 # as in its tables: a tenth of the traffic that it states
sweep:
  road:
    pavement: {renew_every_years: [10, 11, 12, 13]}
