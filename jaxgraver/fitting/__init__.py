"""The beta model, fitted by maximum likelihood."""
