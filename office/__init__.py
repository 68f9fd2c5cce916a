"""The software that runs at headquarters, and the Python API for estimates and studies.

>>> from office import demo_office, open_office
>>> open_office(demo_office()).station("yehring").tally().total.fish["coho"]
904

`sync` receives each station's journal, which is then tallied by the station's own code. `methods`
has every estimator, and `study` runs them in order to make a report.
"""

from importlib import import_module
from typing import TYPE_CHECKING

import picket_compat  # noqa: F401

__all__ = ["Office", "StudyReport", "demo_office", "methods", "open_office", "run_study"]

if TYPE_CHECKING:
    from office import methods
    from office.api import Office, StudyReport, demo_office, open_office, run_study
else:  # load the API on first use, so that commands start without numpy

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'office' has no attribute {name!r}")
        from office.optional_libraries import needs_extra

        with needs_extra():
            if name == "methods":
                return import_module("office.methods")
            return getattr(import_module("office.api"), name)

    def __dir__() -> list[str]:
        return [*globals(), *__all__]
