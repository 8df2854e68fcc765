"""Networks from files and from other libraries' objects."""

from jaxgraver.io.objects import as_network
from jaxgraver.io.reading import read

__all__ = ["as_network", "read"]
