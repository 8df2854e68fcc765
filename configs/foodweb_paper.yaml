# The food web test with the paper's kernel alone. A pilot sets the burn-in and the thinning.
defaults:
  - foodweb
  - override sampler: graver
  - override precision: standard
  - _self_
