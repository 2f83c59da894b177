bridge: {span_m: 20, stiffness_knm2: 20000000.0}
optimise:
  maximise: total_mass_kg
  vary:
    bridge:
      mass_kg_m: {min: 10000, max: 30000}
  require:
    frequency_hz: {min: 4}
  pareto:
    frequency_hz: [4, 9]
output: {report: false}
analysis: {location: deck, track: careful}
