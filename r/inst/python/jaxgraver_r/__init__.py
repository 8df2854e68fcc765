"""The Python half of the R package: it unpacks a call, makes it, and packs what comes back."""
