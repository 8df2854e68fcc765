# Does the Rasch model fit simulated answers in which one item leans on another?
defaults:
  - test_schema
  - data: answers
  - sampler: auto
  - precision: standard
  - machine: local
  - _self_

seed: 0
statistics: [t1, t11, t10, martin_loef]
precision:
  max_draws: 50000  # the copied pair's p-value is too small to follow, so settle for a bound
