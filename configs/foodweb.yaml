# Section 5.2 of the paper: does the beta model fit the Chesapeake Bay food web?
defaults:
  - test_schema
  - data: foodweb
  - sampler: auto
  - precision: million
  - machine: local
  - _self_

seed: 0
statistics: [pearson_poisson, pearson, triangles, clustering]
