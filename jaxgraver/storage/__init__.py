"""Results and draws on disk."""

from jaxgraver.storage.files import load

__all__ = ["load"]
