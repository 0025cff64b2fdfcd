"""The compartments of the SEI2R2 model, as positions in an array of counts."""

COMPARTMENTS = (
    "susceptible",
    "exposed",
    "infectious_tested",
    "infectious_untested",
    "removed_tested",
    "removed_untested",
)
SUSCEPTIBLE, EXPOSED, TESTED, UNTESTED, REMOVED_TESTED, REMOVED_UNTESTED = range(len(COMPARTMENTS))
COMPARTMENT_COUNT = len(COMPARTMENTS)

# The removed affect nobody, so the deterministic kernels carry only the compartments before them.
ACTIVE_COUNT = REMOVED_TESTED
ACTIVE = slice(SUSCEPTIBLE, ACTIVE_COUNT)
INFECTED = slice(EXPOSED, ACTIVE_COUNT)
INFECTIOUS = slice(TESTED, ACTIVE_COUNT)
REMOVED = slice(ACTIVE_COUNT, COMPARTMENT_COUNT)
