# sweep: which bridges of a table still pass the Eurocode's criteria as the line speed rises
bridge: {ballasted: true}
traffic:
  vehicles: [HSLM]
eurocode: {alpha: 1.0, lighter_kg_m: 800, heavier_kg_m: 1500}
sweep:
  table: screening.csv
  eurocode:
    line_speed_kmh: [160, 200, 220, 250, 300]
