"""Whether trips last too long for their weighting by the length of the stay."""

from regionopt.epidemic.parameters import Parameters
from regionopt.model.country import Country
from regionopt.support.errors import counted
from regionopt.support.notes import warning
from regionopt.support.tolerances import ROUNDING

# The weighting fails once visitors can be infected and become infectious in one stay. docs/model.md has its error.
_MAX_SHARE_OF_PERIOD = 0.5
# Long stays that carry less than this share of all visitors' days move the infections by a few percent at most.
_MIN_SHARE_OF_VISITS = 0.05


def long_stays(country: Country, parameters: Parameters) -> list[str]:
    """A warning if stays that are long beside the latent or the infectious period carry much of the contagion."""
    if country.stay_days is None:
        return []
    visits = country.stay_days.tocoo()
    mean_stay = visits.data / country.flows[visits.row, visits.col]
    max_days = max(1.0, _MAX_SHARE_OF_PERIOD * min(parameters.latent_period, parameters.infectious_period))
    is_long = mean_stay > max_days * (1 + ROUNDING)
    share = visits.data[is_long].sum() / visits.data.sum()
    if share < _MIN_SHARE_OF_VISITS:
        return []
    longest = mean_stay.argmax()
    route = f"{country.areas.label(visits.row[longest])} to {country.areas.label(visits.col[longest])}"
    return [
        warning(
            f"stays are too long for the model on {counted(int(is_long.sum()), 'flow')}, with {share:.0%} of all "
            f"visitors' days: they last more than {max_days:.3g} days, and {mean_stay[longest]:.3g} from {route}. The "
            "model misses the visitors who become infectious from a contact during their stay, so it understates the "
            "infections and the share that borders prevent. Check the answer with a higher reproduction number"
        )
    ]
