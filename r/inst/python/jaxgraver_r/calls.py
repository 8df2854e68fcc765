"""What the R functions call. Nothing is raised into R: each reticulate would treat it its way."""

import inspect
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

import jaxgraver as jg
from jaxgraver.statistics.catalogue import CATALOGUE, canonical
from jaxgraver_r import networks, results, wire
from jaxgraver_r.functions import Link, RFunction
from jaxgraver_r.interrupts import heeding
from jaxgraver_r.wording import for_r

_MOST_BYTES = 2**31 - 1  # of a raw vector that R's readBin takes


def run(name: str, arguments: dict[str, Any], call_r: Any, was_put_off: Any, width: int) -> Any:
    link, reply = Link(call_r), dict[str, Any]()
    with warnings.catch_warnings(record=True) as caught, _printing_in(width):
        warnings.simplefilter("always", UserWarning)
        try:
            with heeding(was_put_off):
                reply["value"] = wire.pack(_CALLS[name](link, **arguments))
        except KeyboardInterrupt:
            reply["interrupted"] = True
        except Exception as error:
            reply["error"] = _condition(error)
        finally:
            link.call_r = None  # R's objects must be released here, on R's thread
    return reply | {"warnings": [_condition(each.message) for each in caught]}


@contextmanager
def _printing_in(width: int) -> Iterator[None]:
    before, os.environ["COLUMNS"] = os.environ.get("COLUMNS"), str(width)
    try:
        yield
    finally:
        del os.environ["COLUMNS"]
        if before is not None:
            os.environ["COLUMNS"] = before


def _condition(error: Any) -> dict[str, Any]:
    classes = {
        jg.TooLargeError: "jaxgraver_too_large_error",
        jg.InputError: "jaxgraver_input_error",
        jg.ConvergenceWarning: "jaxgraver_convergence_warning",
    }
    ours = isinstance(error, jg.InputError | Warning)
    message = str(error) if ours else f"{type(error).__name__}: {error}"
    found = [name for kind, name in classes.items() if isinstance(error, kind)]
    return {"message": for_r(message), "classes": found}


def _split(options: Any, *functions: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords of `jaxgraver.read`, and those of the functions."""
    options = {name: wire.unpack(value) for name, value in dict(options).items()}
    known = {name for f in functions for name in f.__kwdefaults__ or ()} - {"read"}
    for name in set(options) - known - networks.READING:
        import difflib

        close = difflib.get_close_matches(name, [*known, *networks.READING], 1)
        guess = f"Did you mean {close[0]}?" if close else "See ?exact_test."
        raise jg.InputError(f"There is no option {name}. {guess}")
    reading = {name: options.pop(name) for name in networks.READING & set(options)}
    return reading, options


def _null(packed: Any) -> jg.Null | None:
    if packed is None:
        return None
    data = {name: wire.unpack(value) for name, value in dict(packed["data"]).items()}
    return jg.Null(packed["expression"], **data)


def _statistics(link: Link, packed: list[wire.Packed]) -> Any:
    chosen = [_statistic(link, each) for each in packed]
    if not any(each["label"] for each in packed):
        return chosen
    named: dict[str, Any] = {}
    for each, statistic in zip(packed, chosen, strict=True):
        label = each["label"] or (each["name"] if "number" in each else str(statistic))
        if named.setdefault(label, statistic) is not statistic:
            raise jg.InputError(f"Two statistics are called {label!r}. Give each its own name.")
    return named


def _statistic(link: Link, packed: wire.Packed) -> Any:
    name, arguments = packed["name"], [*map(wire.unpack, packed["arguments"])]
    keywords = {key: wire.unpack(value) for key, value in dict(packed["keywords"]).items()}
    if "number" in packed:
        function, make = RFunction(link, packed), jg.statistics.custom
        arguments = [function, packed["takes"]]
    elif not (arguments or keywords):
        return name
    else:
        jg.statistics.describe(name)
        name = canonical(name)
        if not hasattr(jg.statistics, name):
            raise jg.InputError(f"{name} has no options. Leave them out.")
        make = getattr(jg.statistics, name)
    try:
        return make(*arguments, **keywords)
    except TypeError as error:
        raise jg.InputError(f"{error}. Its options are: {_options(name)}.") from None


def _options(name: str) -> str:
    if not hasattr(jg.statistics, name):
        return ""
    return ", ".join(inspect.signature(getattr(jg.statistics, name)).parameters)


def _exact_test(link: Link, data: Any, statistics: Any, null: Any, options: Any) -> Any:
    reading, settings = _split(options, jg.exact_test)
    network = link.enter(networks.network_of(data, reading))
    chosen = _statistics(link, statistics)
    return results.of_result(jg.exact_test(network, chosen, null=_null(null), **settings))


def _exact_test_many(link: Link, data: Any, statistics: Any, null: Any, options: Any) -> Any:
    reading, settings = _split(options, jg.exact_test, jg.exact_test_many)
    chosen = _statistics(link, statistics)

    def read(name: str) -> jg.Network:
        if isinstance(data[name], dict) and "refusal" in data[name]:
            raise jg.InputError(data[name]["refusal"])
        return link.enter(networks.network_of(data[name], reading))

    given: dict[str, Any] = {name: name for name in data}  # names stand in for paths
    if link.used:  # an R function must know whose draws it has, so each is read in its turn
        settings |= {"read": read, "workers": 1}
    else:  # what is read now can go to other processes, and the rest goes among the failures
        reasons: dict[str, str] = {}
        for name in data:
            try:
                given[name] = read(name)
            except jg.InputError as error:
                reasons[name] = str(error)
        settings["read"] = partial(_refuse, reasons)
    return results.of_many(jg.exact_test_many(given, chosen, null=_null(null), **settings))


def _refuse(reasons: dict[str, str], name: str) -> None:
    raise jg.InputError(reasons[name])


def _sample(link: Link, data: Any, size: Any, null: Any, options: Any) -> Any:
    reading, settings = _split(options, jg.sample)
    network, size = networks.network_of(data, reading), wire.unpack(size)
    each = int(np.prod(network.shape)) * (8 if network.weighted else 4)
    if isinstance(size, int) and size * each > _MOST_BYTES:
        raise jg.TooLargeError(
            f"The array would take {size * each / 1e9:,.1f} GB, and 2.1 GB is the most. Take "
            f"{_MOST_BYTES // each:,} draws at a time, or give exact_test your own function."
        )
    draws = jg.sample(network, size, null=_null(null), **settings)
    return {
        "values": np.moveaxis(draws.to_numpy(), 0, -1),
        "outline": networks.outline(draws.network),
        "seed": draws.seed,
        "notes": [*map(for_r, (*draws.network.notes, *draws.notes))],
    }


def _list_statistics(link: Link, data: Any, options: Any) -> Any:
    names = list(CATALOGUE)
    if data is not None:
        names = jg.statistics.suitable(networks.network_of(data, _split(options)[0]))
    columns = {"name": names, "options": [_options(name.partition(":")[0]) for name in names]}
    return wire.pack_frame(columns | {"detects": [*map(jg.statistics.describe, names)]})


def _report(link: Link, whole: bytes, parts: Any, path: str) -> None:
    results.restored(whole, dict(parts)).to_html(path)


_CALLS: dict[str, Callable[..., Any]] = {
    "exact_test": _exact_test,
    "exact_test_many": _exact_test_many,
    "sample_null": _sample,
    "list_statistics": _list_statistics,
    "report": _report,
}
