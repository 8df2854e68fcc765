# Your own data: python -m experiments.run configs/file.yaml data.path=web.csv
defaults:
  - test_schema
  - data: file
  - sampler: auto
  - precision: standard
  - machine: local
  - _self_

seed: 0
statistics: [pearson]
