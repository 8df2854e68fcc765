"""HTML from templates that escape all text."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from jaxgraver.inference.result import Result
from jaxgraver.inference.result_set import ResultSet
from jaxgraver.report.summary import summary_of

_TEMPLATES = Environment(
    loader=PackageLoader("jaxgraver.report"), autoescape=True, undefined=StrictUndefined
)


def render(template: str, found: Result | ResultSet, **more: Any) -> str:
    return _TEMPLATES.get_template(template).render(summary_of(found, True)._asdict() | more)
