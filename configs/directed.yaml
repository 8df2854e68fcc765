# Are more arcs of a simulated directed graph returned than its degrees explain?
defaults:
  - test_schema
  - data: friendships
  - sampler: auto
  - precision: standard
  - machine: local
  - _self_

seed: 0
statistics: [reciprocity, triangles, pearson]
