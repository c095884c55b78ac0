"""A command line's settings, and `--cfg`, which shows them."""

from pathlib import Path

import yaml
from hydra import compose as compose_with_hydra
from omegaconf import OmegaConf

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.errors import SettingError
from neurofuzzy.runs.composition import READER_KEYS, Sources, compose
from neurofuzzy.runs.folder import as_started
from neurofuzzy.runs.groups import CONFIG_MODULE, hydra_session
from neurofuzzy.runs.settings import CONFIG_FILE, Settings
from neurofuzzy.storage.yaml_trees import escaped

__all__ = ["CONFIG_MODULE", "READER_KEYS", "compose_settings", "settings_text"]


def compose_settings(arguments: Arguments) -> Settings:
    """Also tells `arguments` the model's name, which may come from a file."""
    if arguments.command == "update" and arguments.config is None and arguments.shown is None:
        arguments.config = _run_to_update(arguments)
    composed = compose(arguments)
    arguments.model_name = composed.model_name
    return as_started(composed.settings, composed.model_name)


def settings_text(arguments: Arguments) -> str:
    """YAML that `config=` accepts."""
    shown = {} if arguments.shown == "hydra" else escaped(compose_settings(arguments))
    if arguments.shown != "job":
        sources = Sources.of(arguments)
        words = [word for word in arguments.overrides if word.lstrip("+").startswith("hydra")]
        with hydra_session():
            overrides = [*sources.groups.hydra_words(sources.choices), *words]
            config = compose_with_hydra(arguments.command, overrides, return_hydra_config=True)
        shown["hydra"] = yaml.safe_load(OmegaConf.to_yaml(config.hydra))
    parts = arguments.package.split(".") if arguments.package else []
    for part in parts:
        if not isinstance(shown, dict) or part not in shown:
            raise SettingError(f"--package {arguments.package} names no setting.")
        shown = shown[part]
    return yaml.safe_dump(shown, allow_unicode=True, sort_keys=False)


def _run_to_update(arguments: Arguments) -> str:
    run = arguments.literals.get("run")
    if run is None or "data.path" not in arguments.literals:
        raise SettingError("Name the run and the newer rows: update run=DIR FILE out=NEW.")
    if not (Path(run).expanduser() / CONFIG_FILE).is_file():
        raise SettingError(
            f"update needs a folder that train wrote, and {run} has no {CONFIG_FILE}."
        )
    return run
