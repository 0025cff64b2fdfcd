"""The largest inputs that are accepted. Each lies well above any real country."""

MAX_AREAS = 200_000
MAX_FLOW_ROWS = 20_000_000
MAX_FILE_BYTES = 2 * 1024**3
MAX_HORIZON = 3_650  # days
MAX_CASE_DAYS = 10_000
MAX_CONTACT_FACTOR = 100
MAX_STEPS_PER_DAY = 1_000
# The gradient keeps a few numbers for every area at every step.
MAX_AREA_STEPS = 50_000_000
