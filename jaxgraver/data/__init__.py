"""The one model: labelled vertices, and cells that each have a count and a cap."""

from jaxgraver.data.network import Network

__all__ = ["Network"]
