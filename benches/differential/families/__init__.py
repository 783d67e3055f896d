"""The kinds of random model. Each module's `write` fills a draft."""

from differential.families import (
    big_m,
    combinatorial,
    data,
    finite,
    linear,
    network,
    schedule,
    script,
    sequences,
    shop,
    structured,
    unbounded,
)

MODULES = (
    data,
    script,
    linear,
    network,
    big_m,
    unbounded,
    finite,
    structured,
    combinatorial,
    schedule,
    sequences,
    shop,
)
FAMILIES = {module.__name__.split(".")[-1]: module.write for module in MODULES}
