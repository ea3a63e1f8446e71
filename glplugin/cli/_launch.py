"""Start the workflow that ships with the package."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

import yaml

from ._plan import Plan

_CORES = re.compile(r"-c|-j|--(cores|jobs|profile|workflow-profile|executor)(=|$)")
_MORE_CONFIG = re.compile(r"-C|--config")


def shipped(name: str) -> Path:
    """A file of the workflow: inside the package once installed, and beside it in a clone."""
    package = Path(__file__).parents[1]
    installed = package / "_shipped"
    return (installed if installed.is_dir() else package.parent) / name


def init(config: Path) -> int:
    """Write the commented config."""
    if config.exists():
        raise ValueError(f"{config} exists already; remove it, or give another name")
    config.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(shipped("config/template.yaml"), config)
    print(f"Wrote {config}. Point it at your data, then: glplugin run {config}")
    return 0


def run(config: Path, arguments: Sequence[str], folder: Path | None = None) -> int:
    """Check the config, then run Snakemake in `folder`, on all cores unless told otherwise."""
    # Snakemake would check it too, but buries the cause among its own messages.
    loaded = _load(config)
    if not any(map(_MORE_CONFIG.match, arguments)):
        Plan(loaded, shipped("workflow/schemas/config.schema.yaml"))
    snakefile = shipped("workflow/Snakefile")
    command = [sys.executable, "-m", "snakemake", "--configfile", str(config.absolute())]
    if not any(map(_CORES.match, arguments)) and "SNAKEMAKE_PROFILE" not in os.environ:
        command += ["--cores", "all"]
    # The option with exactly one value goes last, so that a target among the arguments stays one.
    command += ["--snakefile", str(snakefile), *arguments]
    return subprocess.run(command, cwd=folder, check=False).returncode


def put_on_path() -> None:
    """Let rules find this installation's command, even if its environment was not activated."""
    scripts = sysconfig.get_path("scripts")
    if shutil.which("glplugin", path=scripts) not in (None, shutil.which("glplugin")):
        os.environ["PATH"] = os.pathsep.join([scripts, os.environ.get("PATH", os.defpath)])


def _load(config: Path) -> object:
    if not config.is_file():
        raise ValueError(f"there is no config file {config}; `glplugin init` writes one")
    try:
        return yaml.safe_load(config.read_text(encoding="utf-8"))
    except UnicodeDecodeError:
        raise ValueError(f"{config} is not UTF-8, which Snakemake needs; save it as that") from None
    except yaml.YAMLError as error:
        raise ValueError(f"{config} is not valid YAML: {' '.join(str(error).split())}") from None
