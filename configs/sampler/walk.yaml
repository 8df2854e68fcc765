# Alternating walks that follow the data, alone.
kernel: walk
