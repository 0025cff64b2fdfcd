import math
from dataclasses import FrozenInstanceError, dataclass, field, replace

import numpy as np
import pytest

from regionopt.support.errors import InputError
from regionopt.support.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class Cooling(Settings):
    rate: float = setting(0.5, 0, 1, above=True)


@dataclass(frozen=True, kw_only=True)
class Tuning(Settings):
    size: int = setting(10, 2, 1000)
    weight: float = setting(1.0)
    verbose: bool = False
    cooling: Cooling = field(default_factory=Cooling)


def test_values_at_the_limits_are_kept_in_the_type_of_the_default():
    tuning = Tuning(size=np.float64(1000), weight=0, cooling=Cooling(rate=np.int64(1)))
    values = [tuning.size, tuning.weight, tuning.cooling.rate]
    assert values == [1000, 0, 1]
    assert list(map(type, values)) == [int, float, float]
    assert Tuning(size=2).size == 2


@pytest.mark.parametrize(
    ("kind", "given", "message"),
    [
        (Tuning, {"size": 1}, "Tuning.size must be a whole number from 2 to 1,000, got 1"),
        (Tuning, {"size": 1001}, "Tuning.size must be a whole number from 2 to 1,000, got 1001"),
        (Tuning, {"size": 2.5}, "Tuning.size must be a whole number from 2 to 1,000, got 2.5"),
        (Tuning, {"weight": -1}, "Tuning.weight must be a number of at least 0, got -1"),
        (Tuning, {"weight": math.inf}, "Tuning.weight must be a number of at least 0, got inf"),
        (Tuning, {"weight": math.nan}, "Tuning.weight must be a number of at least 0, got nan"),
        (Tuning, {"weight": True}, "Tuning.weight must be a number of at least 0, got True"),
        (Tuning, {"weight": "1"}, "Tuning.weight must be a number of at least 0, got '1'"),
        (Tuning, {"verbose": 1}, "Tuning.verbose must be a bool, got 1"),
        (Tuning, {"cooling": {"rate": 1}}, "Tuning.cooling must be a Cooling, got {'rate': 1}"),
        (Cooling, {"rate": 0}, "Cooling.rate must be a number above 0 and at most 1, got 0"),
    ],
)
def test_a_bad_value_is_refused_with_its_name_and_range(kind, given, message):
    with pytest.raises(InputError) as refusal:
        kind(**given)
    assert str(refusal.value) == message


def test_settings_cannot_be_changed_without_a_check():
    with pytest.raises(FrozenInstanceError):
        Tuning().size = 1
    with pytest.raises(InputError, match=r"Tuning\.size"):
        replace(Tuning(), size=1)


def test_equal_settings_have_one_hash():
    assert len({Tuning(), Tuning(size=10.0), Tuning(size=11)}) == 2
