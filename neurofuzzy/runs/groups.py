"""Hydra's config groups: which files a command starts from, in `conf/` and the user's folders."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from hydra import initialize_config_module
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf.errors import OmegaConfBaseException

from neurofuzzy.errors import SettingError, check_choice
from neurofuzzy.runs.config_file import read_users_tree
from neurofuzzy.runs.settings import Settings
from neurofuzzy.storage.yaml_trees import nested, read_tree

CONFIG_MODULE = "neurofuzzy.conf"
BUILT_IN = Path(str(files(CONFIG_MODULE)))


@contextmanager
def hydra_session() -> Iterator[None]:
    """Initialise Hydra on `conf/`, also inside another Hydra program, and restate its errors."""
    outer = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        with initialize_config_module(CONFIG_MODULE, version_base="1.3"):
            yield
    except (HydraException, OmegaConfBaseException) as error:
        cause = str(error).strip().splitlines()[0] if str(error).strip() else error.__cause__
        raise SettingError(f"The settings cannot be read: {cause}") from error
    finally:
        GlobalHydra.instance().hydra = outer


def is_hydras(key: str) -> bool:
    """Such as `hydra.job.name` or `hydra/launcher`."""
    return key.startswith(("hydra.", "hydra/"))


def as_comma_list(option: str) -> str:
    """Hydra's `choice(a,b)` in its other spelling, `a,b`."""
    listed = re.fullmatch(r"choice\((.*)\)", option)
    return ",".join(part.strip(" '\"") for part in listed[1].split(",")) if listed else option


@dataclass(frozen=True)
class Layer:
    values: Settings
    is_built_in: bool


class Groups:
    """The groups of `conf/`, with the options and groups that the user's `folders` add."""

    def __init__(self, folders: Sequence[str | Path] = ()) -> None:
        self.folders = [Path(folder).expanduser().absolute() for folder in folders]
        for folder in self.folders:
            if not folder.is_dir():
                raise SettingError(f"--config-dir {folder} is not a folder.")

    def is_group(self, key: str, option: str) -> bool:
        """Whether `key=option` picks a file. If so, the file must exist."""
        name = key.partition("@")[0]
        if "." in name or is_hydras(name):
            return False
        options = sorted(
            {f.stem for place in (BUILT_IN, *self.folders) for f in (place / name).glob("*.yaml")}
        )
        wanted = [part.strip() for part in option.strip("[]").split(",")]
        if not (BUILT_IN / name).is_dir() and name != "experiment" and wanted[0] not in options:
            return False
        if not options:
            raise SettingError(
                f"{key}={option} needs the file DIR/{name}/{wanted[0]}.yaml, and --config-dir DIR."
            )
        for part in wanted:
            check_choice(key, part, options)
        return True

    def hydra_words(self, choices: dict[str, str]) -> list[str]:
        """Overrides that make these choices. A group that `conf/` lacks has to be added."""
        places = [QuotedString(f"file://{f}", Quote.single).with_quotes() for f in self.folders]
        words = []
        for group, choice in choices.items():
            prefix = "" if (BUILT_IN / group).is_dir() else "+"
            words.append(f"{prefix}{group}={choice}")
        return [*words, f"hydra.searchpath=[{','.join(places)}]"] if places else words

    def layers(self, command: str, choices: dict[str, str]) -> tuple[list[Layer], str | None]:
        """The files of Hydra's defaults list, in order, and the name of the model among them."""
        with hydra_session():
            loader = GlobalHydra.instance().config_loader()
            found = loader.compute_defaults_list(command, self.hydra_words(choices), RunMode.RUN)
        layers = [
            self._layer(f"{str(entry.config_path).removesuffix('.yaml')}.yaml", entry.package or "")
            for entry in found.defaults
            if not str(entry.config_path).startswith("hydra/")
        ]
        return layers, found.overrides.known_choices.get("model")

    def _layer(self, name: str, package: str) -> Layer:
        first, *others = [p / name for p in (BUILT_IN, *self.folders) if (p / name).is_file()]
        is_built_in = first == BUILT_IN / name
        is_an_option = "/" in name
        if is_built_in and is_an_option and others and others[0].read_bytes() != first.read_bytes():
            raise SettingError(f"{others[0]} has the name of a built-in config. Rename it.")
        tree = read_tree(first) if is_built_in else read_users_tree(first, package)
        own = {key: value for key, value in tree.items() if key not in ("defaults", "hydra")}
        if package.split(".")[0] == "experiment":
            raise SettingError(f"{first} must start with the line `# @package _global_`.")
        return Layer(nested(package, own), is_built_in)
