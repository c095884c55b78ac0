import pytest
from panels import basins, pooled

import neurofuzzy as nf


@pytest.fixture(scope="session")
def trained():
    """Six basins, of which the network has seen five."""
    tables = basins(6)
    seen = {id: table for id, table in tables.items() if id != "5"}
    pace = {"epochs": 6, "steps_per_epoch": 30, "learning_rate": 0.015}  # few steps, so larger ones
    model = pooled(n_networks=2, future=["rain"], target="flow", **pace)
    return nf.Panel(model).fit({id: table[:-100] for id, table in seen.items()}), tables
