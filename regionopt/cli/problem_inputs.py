"""The country, the start and the parameters that a command's flags give."""

from typing import NamedTuple

from regionopt.epidemic.parameters import Parameters
from regionopt.model import Country, Start


class ProblemInputs(NamedTuple):
    """The first three arguments of a ``Problem``. A fit changes all of them.

    ``start`` may be the name of one of the country's states. It is ``None`` if none is given and there is no default.
    """

    country: Country
    start: Start | str | None
    parameters: Parameters
