import pytest
import sweep


@pytest.mark.parametrize(
    ("seed", "bits"),
    [(1579, 63), (4756, 31)],
    ids=["hidden terms alias known ones", "a recombined factor changes the content"],
)
def test_past_faults(seed, bits):
    assert len(sweep.check(seed, bits).primes) < 30


@pytest.mark.parametrize("bits", [63, 31, 64])
@pytest.mark.parametrize("first", range(0, 150, 30))
def test_a_slice_of_the_sweep(first, bits):
    for seed in range(first, first + 30):
        assert sweep.check(seed, bits).stages["check"] >= 2
