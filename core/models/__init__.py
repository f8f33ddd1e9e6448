"""The models, by name. Importing them is cheap: compiled kernels load when they first run."""

from ..errors import NoteliftError
from .base import Model
from .bhad import Bhad
from .siplca import Siplca
from .sparse import SparseCoding

MODELS: dict[str, type[Model]] = {model.name: model for model in (Bhad, Siplca, SparseCoding)}
DEFAULT_MODEL = Bhad.name


def model_named(name: str) -> type[Model]:
    if name not in MODELS:
        raise NoteliftError(f"there is no model {name!r}; choose from {', '.join(MODELS)}")
    return MODELS[name]
