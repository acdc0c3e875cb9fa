import pytest

from cellplan.spectrum import channel_numbers, channel_ranges


@pytest.mark.parametrize(
    ("spectrum", "channels"),
    [(3, [1, 2, 3]), ("3", [1, 2, 3]), ("3-3", [3]), ("8-9, 0-1,5", [0, 1, 5, 8, 9]), ([7, 2], [7, 2])],
)
def test_a_lone_number_is_a_count_and_the_rest_are_channels(spectrum, channels):
    assert channel_numbers(spectrum) == channels


@pytest.mark.parametrize(
    ("spectrum", "message"),
    [
        (0, "at least one"),
        (-4, "cannot read"),
        ("", "cannot read"),
        ("1-3,", "cannot read"),
        ("9-2", "backwards"),
        ("1-999999999", "limit of 1,000,000 channels"),
        ("5000000000-5000000001", "limit of 1,000,000,000"),
    ],
)
def test_a_bad_spectrum_is_refused_with_the_cause(spectrum, message):
    with pytest.raises(ValueError, match=message):
        channel_numbers(spectrum)


@pytest.mark.parametrize("ranges", ["70-70", "1-70", "0,2-3,9"])
def test_channels_are_written_as_they_are_read(ranges):
    assert channel_ranges(reversed(channel_numbers(ranges))) == ranges
