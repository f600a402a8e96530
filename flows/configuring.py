"""Finding and checking the configuration."""

from pathlib import Path

from flows.arguments import DEFAULT_CONFIG
from schemas.config import Config, load_config
from transforms.registry import check_limits, method_options


def configuration(path: Path | None) -> Config:
    if path is None and not DEFAULT_CONFIG.exists():
        return Config()
    config = load_config(path or DEFAULT_CONFIG, method_options())
    check_limits(config.methods)
    return config
