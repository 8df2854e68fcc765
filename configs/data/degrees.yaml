# The paper does not list the edges of its small graph. On 8 vertices, only these degrees and
# their complement have its 591 graphs.
defaults: [degrees_schema, _self_]

degrees: [3, 2, 2, 2, 2, 1, 1, 1]
