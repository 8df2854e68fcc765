# One process. It is an error if there is no GPU.
device: gpu
