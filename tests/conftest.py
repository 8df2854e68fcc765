import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("JAX_NUMPY_RANK_PROMOTION", "raise")
os.environ["COLUMNS"] = "100"
os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data that sits beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return folder


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    os.environ["JAXGRAVER_CACHE_DIR"] = str(tmp_path_factory.mktemp("programs"))


@pytest.fixture
def quick_compiles():
    """For tests of what a program means, which would spend their time optimising it."""
    import jax

    jax.config.update("jax_disable_most_optimizations", True)
    yield
    jax.config.update("jax_disable_most_optimizations", False)


@pytest.fixture
def in_numpy(monkeypatch):
    """Tiny jobs would otherwise earn programs together, which make the same draws."""
    monkeypatch.setattr("jaxgraver.samplers.mcmc.costs.COMPILE_ONE", 1e30)
