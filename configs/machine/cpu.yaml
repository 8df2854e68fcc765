# One process, on the CPU even if there is a GPU.
device: cpu
