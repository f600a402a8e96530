"""Properties as a concern's message names them."""

import polars as pl

from transforms.catalogue import Catalogue


def labels(names: pl.Expr, catalogue: Catalogue) -> pl.Expr:
    words = {name: name.replace("_", " ") for name in catalogue.quantities}
    words |= {name: column.label for name, column in catalogue.properties.items()}
    return names.cast(pl.String).replace(words)
