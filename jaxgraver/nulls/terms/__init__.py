"""The terms of a null model, one to a file. `binding.catalogue` finds them."""
