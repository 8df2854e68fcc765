"""Match a null model with a sampler.

A sampler is a module of `direct` or of `chains`, with two functions:

- `suits(table, law)` says quickly whether its draws have that law under the table's null model.
- `build(table, wishes)` gives a `Direct`, or the `Layout` and the `Mixture` of its chains.

Direct ones come first, unless the run has settings for chains. Within a folder the first by name is
taken, or by `PLACE` where a module sets one. A weighted network that none suits goes to a sampler
of its ties, and `compose` adds the weights.
"""

import math
import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Cells, Table
from jaxgraver.errors import InputError
from jaxgraver.fiber.boundary import has_one_state
from jaxgraver.fiber.stubs import check_stubs
from jaxgraver.nulls.binding import catalogue, constrained, unweighted
from jaxgraver.runtime.placement import names_accelerator
from jaxgraver.samplers import compose, product
from jaxgraver.samplers.base import Plan, Sampler, Wishes
from jaxgraver.samplers.independent import Independent
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.mixture import Mixture
from jaxgraver.samplers.mcmc.plan import plan_chains
from jaxgraver.samplers.mcmc.sampler import ChainSampler

_NEAREST = 3
_NO_CHAINS = Independent.storage, product.Product.storage


@cache
def _modules(folder: str) -> list[ModuleType]:
    package = import_module(f"{__package__}.{folder}")
    names = (found.name for found in pkgutil.iter_modules(package.__path__))
    modules = [import_module(f"{package.__name__}.{name}") for name in names]
    return sorted(modules, key=lambda module: getattr(module, "PLACE", math.inf))


def _match(folder: str, table: Table, law: str) -> tuple[ModuleType, Table] | None:
    """A sampler, and the table that it is to draw: this one, or its ties."""
    weighing = [term.name for term in table.constraints.terms if term.of_weights]
    composes = table.weights is not None and weighing == ["weights"]
    for drawn in [table, unweighted(table)] if composes else [table]:
        for module in _modules(folder):
            if module.suits(drawn, law):
                return module, drawn
    return None


def is_served(table: Table, law: str, folders: tuple[str, ...] = ("direct", "chains")) -> bool:
    return any(_match(folder, table, law) for folder in folders)


def _plainest(table: Table, law: str) -> Table:
    """Where the ties cannot move, the same model as one that only shuffles the weights."""
    found = _match("chains", table, law)
    if found and found[1] is not table and has_one_state(found[1], thorough=True):
        return constrained(table, [*table.constraints.terms, catalogue()["ties"]()])
    return table


def sampler_for(table: Table, wishes: Wishes) -> Sampler:
    table = _plainest(table, wishes.law) if table.weights is not None else table
    by_hand = [
        name for name in ("chains", "burn_in", "thinning") if getattr(wishes, name) is not None
    ]
    by_hand += ["kernel"] * (wishes.kernel != "auto")
    for_chains = by_hand or names_accelerator(wishes.device)
    for_chains = wishes.resumed not in _NO_CHAINS if wishes.resumed else for_chains
    if not for_chains and product.suits(table, wishes.law):
        return product.Product(table, wishes, sampler_for)
    found = _match("direct", table, wishes.law)
    if found is None or (for_chains and is_served(table, wishes.law, ("chains",))):
        return chains_for(table, wishes)
    module, drawn = found
    direct = module.build(drawn, wishes)
    unused = f"The draws are independent, so they had no use for {' or '.join(by_hand)}."
    notes = (unused,) * bool(by_hand)
    return Independent(direct if drawn is table else compose.weighted(table, direct), wishes, notes)


def chains_for(
    table: Table, wishes: Wishes, planner: Callable[[Layout, Mixture], Plan] | None = None
) -> ChainSampler:
    if (found := _match("chains", table, wishes.law)) is None:
        raise _refusal(table, wishes.law)
    layout, mixture = found[0].build(found[1], wishes)
    plan = planner(layout, mixture) if planner else wishes.plan
    groups, width = plan or plan_chains(layout, mixture, wishes)
    settings: dict[str, Any] = {"groups": groups, "width": width, "device": wishes.device}
    settings |= {"law": wishes.law, "seed": wishes.seed}
    if table.weights is None:
        return ChainSampler(layout, mixture, **settings)
    return compose.WeightedChains(table, layout, mixture, **settings)


def _refusal(table: Table, law: str) -> InputError:
    if law == "stubs":
        check_stubs(table)
    alike = replace(table, default_cap=table.max_cap, caps=Cells.none(), fixed=Cells.none())
    other_law = "uniform" if law == "conditional" else "conditional"
    cause = "on these data"
    if is_served(table, other_law):
        cause = f"under this law, though one does under law={other_law!r}"
    elif is_served(alike, law):
        cause = "beside structural zeros, fixed cells or unequal caps"
    near = dict.fromkeys(repr(str(x.constraints)) for x in _nearby(table) if is_served(x, law))
    nearest = f" The nearest that are served: {', '.join([*near][:_NEAREST])}." * bool(near)
    return InputError(
        f"No sampler serves the null model {str(table.constraints)!r} {cause}.{nearest}"
    )


def _nearby(table: Table) -> Iterator[Table]:
    """Under one term more, one fewer, one exchanged, each term alone, and last the degrees."""
    terms = table.constraints.terms
    more: list[Term] = [catalogue()[name]() for name in ("degrees", "weights", "total")]
    fewer = [[other for other in terms if other is not term] for term in terms]
    lists = [[*terms, term] for term in more] + [some for some in fewer if some]
    lists += [[*some, more[0]] for some in fewer] + [[term] for term in terms] + [more[:1]]
    for listed in lists:
        try:
            yield constrained(table, listed)
        except InputError:
            continue
