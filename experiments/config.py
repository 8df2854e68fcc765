"""From a YAML file and `key=value` overrides to a typed experiment, and back."""

import copy
import difflib
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import OmegaConf, open_dict
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from experiments.data import KINDS
from experiments.schema import TASKS, Experiment
from jaxgraver.errors import InputError

CONFIGS = Path(__file__).resolve().parents[1] / "configs"
_SCHEMAS: dict[str, type] = {
    **{f"{name}_schema": task for name, task in TASKS.items()},
    **{f"data/{name}_schema": kind for name, kind in KINDS.items()},
}
_FAULTS = (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, RecursionError)


def load(path: Path, overrides: Sequence[str] = ()) -> Experiment:
    with composing(path):
        return typed(composed(path, overrides), path)


@contextmanager
def composing(path: Path) -> Iterator[None]:
    """Within this a config can be composed, and any fault is a one-line `InputError`."""
    if not path.is_file():
        shipped = ", ".join(sorted(config.name for config in CONFIGS.glob("*.yaml")))
        raise InputError(f"There is no config {path}. In configs/ are: {shipped}.")
    if path.suffix != ".yaml":
        raise InputError(f"The name of a config ends in .yaml, and {path} does not.")
    if path.resolve().parent.parent == CONFIGS:
        raise InputError(
            f"{path} is one part of a config. Run a whole one with {path.parent.name}={path.stem}."
        )
    for name, schema in _SCHEMAS.items():
        group, _, option = name.rpartition("/")
        ConfigStore.instance().store(option, schema, group=group or None)
    try:
        with (
            _with_null_quoted(path) as folder,
            initialize_config_dir(folder, version_base="1.3"),
            warnings.catch_warnings(),
        ):
            # Without _self_ a file's own keys come last, which is what its author expects.
            warnings.filterwarnings("ignore", ".*Defaults list is missing `_self_`")
            yield
    except InputError:
        raise
    except _FAULTS as error:
        raise InputError(" ".join(_explained(error, path).split())) from None


@contextmanager
def _with_null_quoted(path: Path) -> Iterator[str]:
    """The folder to read the config from. YAML takes a bare key `null` for no key at all."""
    text, found = re.subn(rb"(?m)^null(?= *:)", b'"null"', path.read_bytes())
    if not found:
        yield str(path.absolute().parent)
        return
    with TemporaryDirectory() as folder:
        Path(folder, path.name).write_bytes(text)
        yield folder


def composed(path: Path, overrides: Sequence[str]) -> Any:
    """With Hydra's own keys. A config anywhere may use the groups in configs/."""
    folders = (QuotedString(f"file://{x}", Quote.single) for x in (path.absolute().parent, CONFIGS))
    overrides = [f"hydra.searchpath=[{','.join(x.with_quotes() for x in folders)}]", *overrides]
    return compose(path.name, overrides, return_hydra_config=True)


def typed(whole: Any, path: Path) -> Experiment:
    own = copy.deepcopy(whole)
    with open_dict(own):
        del own["hydra"]
    experiment = OmegaConf.to_object(own)
    # Composing lets `+misspelt=1` and nested lists past the schema. A merge does not.
    OmegaConf.merge(experiment, OmegaConf.to_container(own, resolve=True))
    if not isinstance(experiment, Experiment):
        names = ", ".join(f"{name}_schema" for name in TASKS)
        raise InputError(f"{path} names no task. Start its defaults list with one of: {names}.")
    if type(experiment.data) not in KINDS.values():
        raise InputError(f"{path} names no data. Add a line such as 'data: file' to its defaults.")
    return experiment


def as_yaml(experiment: Experiment) -> str:
    """Every setting, as a config that repeats the run."""
    names = {schema: name.rpartition("/")[2] for name, schema in _SCHEMAS.items()}
    defaults = [names[type(experiment)], {"data": names[type(experiment.data)]}, "_self_"]
    return yaml.safe_dump({"defaults": defaults}) + OmegaConf.to_yaml(experiment)


def _explained(error: BaseException, path: Path) -> str:
    """Hydra wraps the cause in several lines of advice, some of it (`+key`) wrong for a schema."""
    if isinstance(error, OverrideParseException):
        return (
            f"Cannot read the override {error.override!r}. Write key=value, a list as key=[a,b], "
            "and a value with spaces or signs as \"key='a b'\"."
        )
    if isinstance(error, MissingConfigException):
        group, _, option = (error.missing_cfg_file or "").rpartition("/")
        options = sorted(config.stem for config in (CONFIGS / group).glob("*.yaml"))
        listed = f" Choose among: {', '.join(options)}." if options else ""
        return f"There is no {group or 'config'} {option!r}.{listed}"
    if isinstance(error, RecursionError):
        return f"{path} includes itself. Give it a name that no config in its defaults list has."
    for cause in _causes(error):
        if isinstance(cause, yaml.YAMLError):
            return f"The YAML cannot be read: {cause}"
        if isinstance(cause, OmegaConfBaseException) and cause.full_key:
            return _about_key(cause)
    if swept := re.match(r"Ambiguous value for argument (.*)", str(error)):
        advice = "Write a list as key=[a,b], or add -m for a run with each."
        return f"The override {swept[1]} has several values. {advice}"
    if str(error).startswith("Sweep parameters"):
        return "An override has several values. Add -m for a run with each."
    lines = [str(cause).strip().partition("\n")[0].rstrip(".") for cause in _causes(error)]
    return f"Cannot compose {path}: {': '.join(dict.fromkeys(filter(None, lines)))}."


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _about_key(error: OmegaConfBaseException) -> str:
    key = str(error.full_key)
    if isinstance(error, MissingMandatoryValue):
        return f"{key} has no value. Add {key}=... to the command."
    if isinstance(error, AttributeError | KeyError) and is_dataclass(error.object_type):
        known = [field.name for field in fields(error.object_type)]
        close = difflib.get_close_matches(str(error.key), known, 1)
        if str(error.key) not in close and (home := _group_keys().get(str(error.key))):
            close = [home]
        advice = f"Did you mean {close[0]}?" if close else f"Choose among: {', '.join(known)}."
        return f"There is no key {key}. {advice}"
    reason = str(error).partition("\n")[0].rstrip(".")
    if "ListConfig" in reason:
        return f"{key} takes a list. Write a list as {key}=[a,b], or {key}=[a] for one value."
    return f"Bad value for {key}: {reason}."


def _group_keys() -> Mapping[str, str]:
    """The full name of each key that sits in a group, such as min_ess."""
    groups = [field for field in fields(TASKS["test"]) if is_dataclass(field.type)]
    keys = {key.name: f"{g.name}.{key.name}" for g in groups for key in fields(g.type)}  # type: ignore[arg-type]
    return {key.name: f"data.{key.name}" for key in fields(KINDS["file"])} | keys
