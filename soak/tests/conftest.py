from testkit.fixtures import make_site, processes, site, stack  # noqa: F401
