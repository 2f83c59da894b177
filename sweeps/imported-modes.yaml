# check: acceleration and fatigue life from a table of modes, as a finite-element program exports it
bridge:
  modes: {table: imported-modes.csv, scaling: modal_mass}
  damping_pct: 1.0
  ballasted: true
traffic:
  vehicles: [REAL]
  speed_kmh: {from: 144, to: 240}
fatigue: {mix: standard, method: dynamic, category_mpa: 71, partial_factor: 1.15, required_life_years: 100}
