# Simulated. The number who move from class i to class j is Poisson, with log mean
# a[i] + b[j] - decay * |i - j|, scaled to `total` moves on average. The effects a and b are normal
# with standard deviation 1/2. The diagonal is a structural zero. With decay: 0 the table is
# quasi-independent.
defaults: [movers_schema, _self_]

seed: 0
classes: 6
total: 80
decay: 0.5
