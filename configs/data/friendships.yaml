# Simulated from the p1 model. An arc from i to j has log odds density + a[i] + b[j], plus
# `reciprocity` if j names i. The effects a and b are normal with standard deviation 1/2.
# With reciprocity: 0 the null model holds.
defaults: [friendships_schema, _self_]

seed: 0
vertices: 30
density: -2
reciprocity: 1
