# The summer food web of Chesapeake Bay (Baird and Ulanowicz, 1989).
defaults: [foodweb_schema, _self_]

# Ogawa, Hara and Takemura (2011), section 5.2. These are only shown beside the results.
published:
  pearson_poisson: {observed: 477, pvalue: 0.286}
  pearson: {}
  triangles: {observed: 101, null_mean: 92.4}
  clustering: {observed: 0.447, null_mean: 0.436}
