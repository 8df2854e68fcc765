# Swaps along 4-cycles alone, for 0/1 data. They can miss part of a fiber; see swaps.yaml.
kernel: trade
