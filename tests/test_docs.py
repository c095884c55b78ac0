"""The manual's examples run, its commands' settings exist and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
from commands import call

import neurofuzzy as nf
from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.experiment import configured_model
from neurofuzzy.cli.settings import compose_settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run_command(line, capsys):
    command, _, redirected_to = line.partition(" > ")
    result = call(capsys, *shlex.split(command)[1:])
    assert result.status == 0, result.err
    if redirected_to:
        Path(redirected_to).write_text(result.out, "utf-8")


@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=lambda page: page.stem)
@pytest.mark.filterwarnings("error::neurofuzzy.errors.NeurofuzzyWarning")
def test_a_pages_examples_run_in_order(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, block in examples(page):
        if language == "python":
            exec(compile(block, page.name, "exec"), names)
        for line in block.splitlines() if language == "sh" else ():
            run_command(line, capsys)
    for line in re.findall(r"^\d+ \d+ \* \* \* (.+)", page.read_text("utf-8"), re.M):
        # It is the guide's last morning.
        for command in re.findall(
            r"neurofuzzy [^;&]+", line.replace("issued=today", "issued=2024-06-09")
        ):
            run_command(command.strip(), capsys)
        assert "south, threshold likely" in Path("today/report.html").read_text("utf-8")


def test_commands_on_a_users_own_files_have_valid_settings():
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    lines = re.findall(r"^    (?:srun )?(?:neurofuzzy|scripts/run) ([a-z].*)", text, re.M)
    assert len(lines) > 15
    for line in lines:
        command, *words = shlex.split(line, comments=True)
        if "-m" in words:  # one job of the sweep
            words = [word.split(",")[0] for word in words if word != "-m"]
        if "paper=NAME" not in words:
            settings = compose_settings(Arguments.parse(command, words))
            if command == "train":
                configured_model(settings)


def test_links_lead_to_files_and_headings():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name} links to {file}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
                assert anchor in [
                    re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
                ]


def test_the_api_page_names_every_export():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in [*nf.__all__, *nf.nn.__all__] if f"`{name}" not in text] == []
