import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatline import units


@pytest.mark.parametrize(
    ("like", "si", "spellings"),
    [
        (
            "°C",
            433.15,
            ["160 °C", "160C", "160 degC", "160 ºC", "160 ℃", "160 deg C", "320 F", "433.15 K"],
        ),
        (
            "mm",
            1.5e-3,
            [
                "1.5mm",
                "1,5 mm",
                "1500 µm",
                "1500 μm",
                "1500um",
                " .15 cm ",
                "1.5e-3",
                "1.5\u00a0mm",
            ],
        ),
        (
            "W/(m K)",
            2,
            ["2 W/mK", "2 W/(m K)", "2 W/m/K", "2 W/m·K", "2 W m-1 K-1", "2 W/m-K", "2 W/m°C"],
        ),
        (
            "W/(m² K)",
            25,
            ["25 W/m2K", "25 W/m²K", "25 W/(m^2*K)", "25 W m⁻² K⁻¹", "0.025 kW/m**2/K"],
        ),
        ("J/(kg K)", 1300, ["1.3 kJ/kgK", "1.3 J/gK", "1300 J/(kg °C)"]),
        ("m² K/W", 1e-3, ["1e-3 m2K/W", "1 m²·K/kW"]),
        ("m/s", 1.5, ["90 m/min", "5.4 km/h"]),
        ("1/s", 0.5, ["0.5 1/s", "30 /min", "0.5 s^-1"]),
        ("%", 0.11, ["11 %", "11%", "0.11", "11 percent"]),
        ("°C", 268.15, ["-5 C", "−5 °C"]),
    ],
)
def test_spellings(like, si, spellings):
    assert [units.to_si(text, like) for text in spellings] == pytest.approx([si] * len(spellings))


def test_a_temperature_difference_has_no_offset():
    assert units.to_si("9 °F", "K", difference=True) == pytest.approx(5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("15 kg", "does not convert to mm"),
        ("15 thingies", "not a known unit"),
        ("1,500 mm", "could mean 1500 or 1.500"),
        ("thick", "does not start with a number"),
        ("1e999 mm", "not a finite number"),
        ("1 mm**9**9**9", "not a unit"),
        ("3 + 4 mm", "not a unit"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(units.UnitError, match=cause):
        units.to_si(text, "mm")


@given(st.floats(1e-9, 1e9), st.sampled_from(["mm", "µm", "°C", "kPa", "%", "m/min", "W/(m² K)"]))
def test_what_is_shown_reads_back(value, unit):
    assert units.to_si(units.show(value, unit, 15), unit) == pytest.approx(
        value, rel=1e-12, abs=1e-12
    )


@given(st.text("0123456789.,e+- mkKWC°µ/()^*²%", max_size=12) | st.text(max_size=8))
def test_any_text_gives_a_number_or_a_unit_error(text):
    try:
        assert isinstance(units.to_si(text, "mm"), float)
    except units.UnitError as error:
        assert str(error)


def test_the_common_units_are_pints():
    for name, (factor, dimension) in units.COMMON.items():
        assert units.from_pint(name) == (pytest.approx(factor), dimension)
