"""From Continuous Plankton Recorder samples to food series, after Pershing's Appendix A."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

# West, east, south and north, as the Gulf of Maine Research Institute draws them.
REGIONS = {
    "CCB": (-70.8, -70.0, 42.2, 42.8),
    "WGOM": (-70.0, -68.6, 42.2, 43.2),
    "EGOM": (-68.6, -66.6, 42.4, 43.4),
    "SS": (-66.6, -65.4, 42.6, 43.4),
}
BIMONTHS = ("Jan-Feb", "Mar-Apr", "May-Jun", "Jul-Aug", "Sep-Oct", "Nov-Dec")
PERIODS = (*BIMONTHS, "Year")
YEAR_DAYS = 365
CYCLE_BINS = 11
CYCLE_ENDS = 1999
SCALE_YEARS = slice(1980, 1999)
_COLUMNS = {
    "year": "year",
    "month": "month",
    "day": "day",
    "latitude (degrees)": "latitude",
    "longitude (degrees)": "longitude",
    "calanus finmarchicus v-vi": "count",
}


def read_samples(path: Path) -> pd.DataFrame:
    """Each sample's place, region, year, day of the year and log10(count + 1)."""
    raw = pd.read_csv(path, usecols=list(_COLUMNS)).rename(columns=_COLUMNS)
    samples = pd.DataFrame(
        {
            "year": raw["year"],
            "day": pd.to_datetime(raw[["year", "month", "day"]]).dt.day_of_year,
            "latitude": raw["latitude"],
            # The survey's two operators give west longitude opposite signs.
            "longitude": -raw["longitude"].abs(),
            "abundance": np.log10(raw["count"] + 1),
            "region": "",
        }
    )
    for region, (west, east, south, north) in REGIONS.items():
        inside = samples["longitude"].between(west, east, inclusive="left")
        samples.loc[inside & samples["latitude"].between(south, north), "region"] = region
    return samples


def _part_of_year(days: pd.Series, parts: int) -> pd.Series:
    return (days * parts // YEAR_DAYS).clip(upper=parts - 1).rename("part")


def cycle_knots(samples: pd.DataFrame) -> pd.DataFrame:
    """The mean day and log abundance in 11 even parts of the year, for one region before 2000."""
    early = samples[samples["year"] <= CYCLE_ENDS]
    return early.groupby(_part_of_year(early["day"], CYCLE_BINS)).agg(
        day=("day", "mean"),
        abundance=("abundance", "mean"),
        deviation=("abundance", "std"),
        samples=("abundance", "size"),
    )


def seasonal_cycle(knots: pd.DataFrame) -> CubicSpline:
    """The periodic cubic spline through the knots, as a function of the day of the year."""
    days, values = knots["day"].to_numpy(), knots["abundance"].to_numpy()
    return CubicSpline([*days, days[0] + YEAR_DAYS], [*values, values[0]], bc_type="periodic")


def anomalies(samples: pd.DataFrame) -> pd.Series:
    """One region's log abundances less its seasonal cycle."""
    return samples["abundance"] - seasonal_cycle(cycle_knots(samples))(samples["day"])


def _binned(values: pd.Series, bins: pd.Series) -> pd.DataFrame:
    """Means from the first sampled bin to the last, with the empty ones between interpolated."""
    table = values.groupby(bins).agg(anomaly="mean", error="sem", samples="size")
    table = table.reindex(range(bins.min(), bins.max() + 1))
    return table.assign(
        anomaly=table["anomaly"].interpolate(),
        samples=table["samples"].fillna(0).astype(int),
        interpolated=table["samples"].isna(),
    )


def region_series(samples: pd.DataFrame) -> pd.DataFrame:
    """One region's six bimonthly series and its yearly one. An error needs two samples."""
    values, parts = anomalies(samples), len(BIMONTHS)
    bimonthly = _binned(values, samples["year"] * parts + _part_of_year(samples["day"], parts))
    bimonthly.index = pd.MultiIndex.from_arrays(
        [np.array(BIMONTHS)[bimonthly.index % parts], bimonthly.index // parts]
    )
    yearly = pd.concat({"Year": _binned(values, samples["year"])})
    return pd.concat([bimonthly, yearly]).rename_axis(["period", "year"]).loc[list(PERIODS)]


def food_scale(anomaly: pd.Series) -> tuple[float, float]:
    """The lowest value of 1980-1999 and the range in those years."""
    window = anomaly.loc[SCALE_YEARS]
    return window.min(), window.max() - window.min()


def normalise(anomaly: pd.Series) -> pd.Series:
    """Food from 0 to 1: the anomaly within its 1980-1999 range, clipped in other years."""
    lowest, span = food_scale(anomaly)
    return ((anomaly - lowest) / span).clip(0, 1)
