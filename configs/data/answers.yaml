# Simulated. Person p solves item i with log odds ability[p] - difficulty[i]. Abilities are standard
# normal, and difficulties run evenly from -1 to 1. Then, with chance `copying`, the answer to I2 is
# replaced by that to I1. With copying: 0 the Rasch model holds.
defaults: [answers_schema, _self_]

seed: 0
persons: 300
items: 8
copying: 0.4
