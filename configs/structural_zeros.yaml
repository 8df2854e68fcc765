# Quasi-independence in a simulated table of moves, whose diagonal cannot occur.
defaults:
  - test_schema
  - data: movers
  - sampler: auto
  - precision: standard
  - machine: local
  - _self_

seed: 0
statistics: [pearson, deviance, probability]
