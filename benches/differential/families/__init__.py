"""The kinds of random model. Each module's `write` fills a draft."""

from differential.families import (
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

MODULES = (data, script, linear, network, unbounded, finite, structured, combinatorial, schedule, sequences, shop)
FAMILIES = {module.__name__.split(".")[-1]: module.write for module in MODULES}
