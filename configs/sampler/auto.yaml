# The fastest kernel that suits the data, mixed with kernels that connect every fiber.
kernel: auto
