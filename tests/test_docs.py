import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from typing import get_args

import pytest
import yaml
from pydantic_core import to_jsonable_python

from evo import GASettings
from evo.settings import Guessing, SearchSettings, Walk
from hybrid import Experiment
from hybrid.experiment.loading import bundled
from hybrid.experiment.prefix_kinds import Prefix
from hybrid.experiment.schema import OPERATIONAL, DaskExecutor, LocalExecutor
from hybrid.tuning.sweep import SweepSettings
from sat import SATSettings

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page(name), re.DOTALL | re.MULTILINE)


def test_every_key_is_documented_with_its_default():
    sections = {"": Experiment, "ga.": GASettings, "sat.": SATSettings, "sweep.": SweepSettings}
    for model in (*get_args(get_args(Prefix)[0]), LocalExecutor, DaskExecutor):
        sections[f"{model.model_fields['kind'].default}` | `"] = model
    expected = {}
    for section, model in sections.items():
        for key, field in model.model_fields.items():
            default = (
                "required" if field.is_required() else field.get_default(call_default_factory=True)
            )
            if key not in ("kind", "ga", "sat", "executor", "search"):
                expected[section + key] = to_jsonable_python(default)
    tables = page("experiments.md").partition("## Keys")[2]
    rows = re.findall(
        r"^\| `([\w.-]+(?:` \| `\w+(?=` \| [`r]))?)` \| (required|`.*?`) \|(.*)",
        tables,
        re.MULTILINE,
    )
    assert {key: yaml.safe_load(default.strip("`")) for key, default, _ in rows} == expected
    marked = {key for key, _, meaning in rows if "↻" in meaning and "|" not in key}
    assert marked == OPERATIONAL - {"format", "executor"}
    assert all(f"`{name}`" in page("experiments.md") for name in bundled())


def search_table():
    """The rows of docs/search.md, which `python -m tests.test_docs` prints."""

    def shown(value):
        text = yaml.safe_dump([to_jsonable_python(value)], default_flow_style=True, width=200)
        return f"`{text[1:-2]}`"

    fields = SearchSettings.model_fields
    rows = [
        [f"search.{k}", shown(f.default), f.description] for k, f in fields.items() if f.description
    ]
    rows += [
        [f"search.guess.{k}", shown(f.default), f.description]
        for k, f in Guessing.model_fields.items()
    ]
    walks = SearchSettings().repair, SearchSettings().shrink
    for key, field in Walk.model_fields.items():
        rows.append([key, *(shown(getattr(walk, key)) for walk in walks), field.description])
    return [f"| `{key}` | {' | '.join(rest)} |" for key, *rest in rows]


def test_every_tuned_number_is_documented_with_its_reason():
    rows = [line for line in page("search.md").splitlines() if line.startswith("| `")]
    assert rows == search_table()


@pytest.mark.parametrize("package", ["networks", "evo", "sat", "hybrid"])
def test_every_public_name_is_documented(package):
    module = import_module(package)
    for name in module.__all__:
        assert getattr(module, name).__doc__ or name == "Fitness"  # a type alias can have none
        assert f"`{name}`" in page("api.md")


@pytest.mark.slow
def test_the_tutorial(sortnet, tmp_path):
    script = "".join(blocks("tutorial.md", "sh")).replace("budget: 10", "budget: 1")
    printed = subprocess.check_output(["bash", "-eo", "pipefail", "-c", script], text=True)
    assert printed.count("3/3") == 8 and printed.count("baseline") == 2
    assert printed.count(",refuted,") == 12
    assert (tmp_path / "runs/tune/sweep.png").exists()


@pytest.mark.parametrize("name", ["goals.md", "code.md", "catalogue.md"])
@pytest.mark.slow
def test_the_commands_of_a_page(name, sortnet, tmp_path):
    script = re.sub(r"--time-limit \d+", "--time-limit 2", "".join(blocks(name, "sh")))
    subprocess.run(["bash", "-eo", "pipefail", "-c", script], check=True, capture_output=True)
    made = "mine/hunt.json" if name == "catalogue.md" else "median25.c"
    assert "median" in (tmp_path / made).read_text()


@pytest.mark.slow
def test_the_api_examples(tmp_path):
    (tmp_path / "example.py").write_text("".join(blocks("api.md", "python")))
    printed = subprocess.check_output([sys.executable, "example.py"], cwd=tmp_path, text=True)
    assert printed.startswith("found")


def test_links_lead_somewhere():
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("results/*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", path.read_text(encoding="utf-8")):
            assert (path.parent / target).exists(), (path, target)


if __name__ == "__main__":
    print("\n".join(search_table()))
