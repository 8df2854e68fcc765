"""The terms of a null model, one to a file. `nulls.catalogue` finds them."""
