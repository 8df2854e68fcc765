# Swaps along 4-cycles miss most of this fiber. Their R-hat is clean and their p-value is wrong.
defaults:
  - comparison_schema
  - data: teams
  - machine: local
  - _self_

seed: 0
statistic: reciprocity
kernels: [trade, graver, auto]
draws: 30000
