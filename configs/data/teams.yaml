# Made up to defeat 4-cycle swaps: arcs run only between three teams. No swap changes how many
# arcs run from one team to another, so swaps never leave the part of the fiber that they start in.
defaults: [parts_schema, _self_]

directed: true
parts:
  a: [a1, a2, a3]
  b: [b1, b2, b3]
  c: [c1, c2]
edges: [
  [a1, b3], [a2, b1], [a3, b1], [a3, b3],
  [b1, a2], [b1, a3], [b1, c1], [b1, c2], [b2, a2], [b2, c1], [b2, c2], [b3, c1],
  [c1, a1], [c1, a2], [c1, b2], [c1, b3], [c2, a1], [c2, a2], [c2, b1], [c2, b2],
]
