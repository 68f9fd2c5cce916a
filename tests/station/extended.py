"""A copy of the station's source, with the new kind of record and screen that the manual shows."""

import shutil
from pathlib import Path

import station

ROOT = Path(station.__file__).parent.parent


def _example(heading):
    section = (ROOT / "docs/extending.md").read_text().partition(f"## {heading}")[2]
    return section.split("```")[1].partition("\n")[2]


def with_carcass_surveys(folder):
    """Follow the manual in `folder`, and return the environment that runs the result."""
    source = shutil.copytree(ROOT / "station", folder / "station")
    (source / "journal/kinds/carcass_survey.py").write_text(_example("Adding a kind of record"))
    (source / "web/pages/screens/surveys.js").write_text(_example("Adding a screen"))
    with (source / "web/pages/screens/list.js").open("a") as screens:
        screens.write('export * as surveys from "./surveys.js";\n')
    plan = source / "settings/sampling_plan.py"
    plan.write_text(plan.read_text().replace("Screen = Literal[", 'Screen = Literal["surveys", '))
    return {"PYTHONPATH": f"{folder}:{ROOT}"}
