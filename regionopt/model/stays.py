"""Whether trips last too long for their weighting by the length of the stay."""

from regionopt.epidemic.parameters import Parameters
from regionopt.model.country import Country
from regionopt.model.frames import shares_by_stay
from regionopt.support.notes import warning

# The weighting fails once visitors can be infected and become infectious in one stay.
_MAX_SHARE_OF_PERIOD = 0.5
# Long stays that carry less than this share of all visitors' days move the infections by a few percent at most.
_MIN_SHARE_OF_VISITS = 0.05


def long_stays(country: Country, parameters: Parameters) -> list[str]:
    """A warning if stays that are long beside the latent or the infectious period carry much of the contagion."""
    if country.stay_days is None:
        return []
    shares = country.stay_shares
    if not shares:
        visits = country.stay_days.tocoo()
        shares = shares_by_stay(country.flows[visits.row, visits.col], visits.data)
    max_days = max(1.0, _MAX_SHARE_OF_PERIOD * min(parameters.latent_period, parameters.infectious_period))
    long_share = sum(share for days, share in shares.items() if days > max_days)
    if long_share < _MIN_SHARE_OF_VISITS:
        return []
    return [
        warning(
            f"some stays are too long for the model: {long_share:.0%} of all visitors' days are in stays of more than "
            f"{max_days:.3g} days, the longest {max(shares):g}. The model misses the visitors who become infectious "
            "from a contact during their stay, so it understates the infections and the share that borders prevent. "
            "Check the answer with a higher reproduction number"
        )
    ]
