"""Reading the quantities and contact factors that ``write_country`` saves beside the areas."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from regionopt.instances.reading.cells import as_text
from regionopt.instances.reading.formats import files
from regionopt.instances.reading.formats.folder import CONTACT_FACTORS, QUANTITIES, About
from regionopt.instances.reading.formats.libraries import parsing
from regionopt.model.country import Country
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError


def with_saved_columns(country: Country, folder: Path, about: About) -> Country:
    """The country with the numbers by area that its folder holds. A column in the table of areas takes precedence."""
    if QUANTITIES in about.area_tables:
        saved = _columns(folder / QUANTITIES, country)
        country = replace(country, quantities={**saved, **country.quantities})
    if CONTACT_FACTORS in about.area_tables:
        columns = _columns(folder / CONTACT_FACTORS, country)
        if len(columns) != 1:
            raise InputError(f"{CONTACT_FACTORS} must have two columns: the areas' ids and their contact factors")
        country = country.with_contact_factor(*columns.values())
    return country


def _columns(path: Path, country: Country) -> dict[str, Floats]:
    """Each column after the first, in the country's order; NaN for an area without a number."""
    with parsing(path.name, "ids followed by columns of numbers"):
        cells = pd.read_csv(io.BytesIO(files.read_bytes(path)), dtype=str, na_filter=False, index_col=False)
        cells = cells.set_index(cells.columns[0]).rename(index=as_text, columns=as_text)
        by_area = cells.reindex(country.ids, fill_value="")
        return {header: np.array([float(cell or "nan") for cell in by_area[header]]) for header in by_area}
