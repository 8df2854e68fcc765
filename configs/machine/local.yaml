# One process, on a GPU if JAX finds one.
device: null
