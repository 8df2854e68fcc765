"""Networks from files and from other libraries' objects."""

from jaxgraver.io.reading import as_network, read

__all__ = ["as_network", "read"]
