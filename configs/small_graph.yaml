# Section 5.1 of the paper: do Graver moves draw each of 591 graphs equally often?
defaults:
  - census_schema
  - data: degrees
  - sampler: graver
  - machine: local
  - _self_

seed: 0
draws: 500000
published: {mean: 829, sd: 179}
