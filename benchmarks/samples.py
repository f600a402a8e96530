"""Made-up test results for every method, from a seeded generator."""

import datetime

import numpy as np
import polars as pl
from numpy.random import Generator

LABS = pl.Series(["Abadan", "Arak", "Bandar Abbas", "Isfahan", "Lavan", "Shiraz", "Tabriz", "Tehran"])
_FIRST_DAY = datetime.date(2016, 1, 1)
_SAMPLES_A_DAY = 1200
# Of a sample's tests: (labs, tests in each, share of samples).
Plans = tuple[tuple[int, int, float], ...]
USUAL: Plans = ((1, 1, 0.80), (1, 2, 0.13), (2, 1, 0.04), (3, 2, 0.03))
ONCE: Plans = ((1, 1, 1.0),)
TWO_LABS: Plans = ((2, 1, 1.0),)


class Tests:
    """`rows` tests of consecutively numbered samples, some in duplicate and some in several labs."""

    def __init__(
        self, rng: Generator, rows: int, first_sample: int, prefix: str, plans: Plans = USUAL
    ) -> None:
        self.rng, self.rows = rng, rows
        labs, tests, shares = map(np.array, zip(*plans, strict=True))
        plan = rng.choice(len(plans), rows, p=shares)
        counts = (labs * tests)[plan]
        self._sample = np.repeat(np.arange(rows), counts)[:rows]
        place = np.arange(rows) - (np.cumsum(counts) - counts)[self._sample]
        nth_lab = place // tests[plan][self._sample]
        lab = (rng.integers(len(LABS), size=rows)[self._sample] + nth_lab) % len(LABS)
        number = pl.Series(first_sample + self._sample)
        self.identity = pl.select(
            sample_id=prefix + pl.lit(number).cast(pl.String).str.zfill(8),
            lab=LABS.gather(lab),
            tested_at=_FIRST_DAY + pl.duration(days=pl.lit(number) // _SAMPLES_A_DAY % 3650 + nth_lab),
        )

    def measured(self, low: float, high: float, noise: float, decimals: int) -> pl.Series:
        """A property of each sample, measured with noise. One test in fifty is ten times as far off."""
        true = self.rng.uniform(low, high, self.rows)[self._sample]
        errors = self.rng.normal(0, noise, self.rows) * np.where(self.sometimes(0.02), 10, 1)
        return pl.Series(np.abs(true + errors).round(decimals))

    def sometimes(self, share: float) -> pl.Series:
        return pl.Series(self.rng.random(self.rows) < share)


def heat(rng: Generator, rows: int, first_sample: int, plans: Plans = USUAL) -> pl.DataFrame:
    """About 2 % lie outside the density range, and 1 % have a blank or impossible cell."""
    tests = Tests(rng, rows, first_sample, "F", plans)
    return tests.identity.with_columns(
        density_15c_kg_m3=tests.measured(780, 1004.5, 0.6, 1),
        sulfur_mass_pct=tests.measured(0.001, 3.5, 0.005, 3).set(tests.sometimes(0.005), 350.0),
        water_mass_pct=tests.measured(0, 0.5, 0.005, 2).set(tests.sometimes(0.005), None),
        ash_mass_pct=tests.measured(0, 0.1, 0.001, 3),
    )


def hydrogen(rng: Generator, rows: int, first_sample: int) -> pl.DataFrame:
    tests = Tests(rng, rows, first_sample, "J")
    return tests.identity.with_columns(
        density_15c_kg_m3=tests.measured(775, 838, 0.15, 1),
        aromatics_vol_pct=tests.measured(8, 25, 0.1, 1).set(tests.sometimes(0.01), None),
        t10_c=tests.measured(160, 185, 0.5, 0),
        t50_c=tests.measured(190, 215, 0.5, 0),
        t90_c=tests.measured(225, 260, 0.5, 0),
    )


def pitch(rng: Generator, rows: int, first_sample: int) -> pl.DataFrame:
    tests = Tests(rng, rows, first_sample, "P")
    return tests.identity.with_columns(
        relative_density=tests.measured(1.16, 1.344, 0.0005, 3),
        volume=tests.measured(5000, 95_000, 5, 0).set(tests.sometimes(0.01), -1.0),
        volume_unit=pl.lit("L"),
        temperature_c=tests.measured(120, 220, 0.2, 0),
    )


def oven(rng: Generator, rows: int, first_sample: int) -> pl.DataFrame:
    tests = Tests(rng, rows, first_sample, "C")
    return tests.identity.with_columns(
        sample_mass_g=10.0,
        mass_before_g=80.0,
        mass_after_g=tests.measured(78.64, 79.15, 0.004, 4).set(tests.sometimes(0.01), None),
    )


def readings(rng: Generator, rows: int, first_sample: int) -> pl.DataFrame:
    tests = Tests(rng, rows, first_sample, "LOT")
    return tests.identity.with_columns(
        meter_id="M-" + pl.col("lab"),
        reading=tests.measured(8.7, 13.4, 0.05, 1).set(tests.sometimes(0.01), None),
        sample_temperature_c=tests.measured(18, 28, 0.1, 1),
    )


def calibrations(rng: Generator) -> dict[str, pl.DataFrame]:
    """A meter for each lab, calibrated on the first day."""
    meters = pl.DataFrame({"lab": LABS}).with_columns(meter_id="M-" + pl.col("lab"))
    references = pl.DataFrame({"moisture": np.linspace(8.6, 13.4, 6)}).with_row_index("sample_id", 1)
    tests = (
        meters.join(references, how="cross")
        .join(pl.DataFrame({"replicate": [1, 2, 3]}), how="cross")
        .with_columns(sample_id=pl.format("RS{}", "sample_id"), tested_at=_FIRST_DAY)
    )
    named = ("sample_id", "lab", "tested_at", "replicate")
    oven_noise, meter_noise = (pl.Series(rng.normal(0, sd, tests.height)) for sd in (0.02, 0.08))
    return {
        "meters": meters.select(
            "meter_id",
            readout=pl.lit("direct"),
            accuracy_pct=0.3,
            resolution=0.1,
            thermometer_uncertainty_c=0.5,
            temperature_coefficient=0.03,
        ),
        "references": tests.select(
            *named,
            sample_mass_g=10.0,
            mass_before_g=80.0,
            mass_after_g=(80 - (pl.col("moisture") + oven_noise) / 10).round(4),
        ),
        "calibrations": tests.select(
            *named,
            "meter_id",
            calibration_id=pl.lit("C-1"),
            stage=pl.lit("calibration"),
            reading=(pl.col("moisture") + meter_noise).round(1),
            sample_temperature_c=22.0,
        ),
    }
