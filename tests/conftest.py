import os


def pytest_configure(config):
    """Compiled kernels go beside pytest's own cache, not in the user's."""
    if hasattr(config, "cache"):
        os.environ["XDG_CACHE_HOME"] = str(config.cache.mkdir("home"))
