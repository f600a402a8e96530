"""Made-up files with what the sample inbox lacks: markup, Persian, faults, ties and more meters."""

import datetime

from tests.support import HEAT_INPUTS

MARKUP = "<img src=x onerror=alert(1)></style><b>$x^$ & 'y'"
PERSIAN_LAB, PERSIAN_REMARK = "آزمایشگاه مرکزی", "نمونه از مخزن ۱۲ (دوباره)."
TODAY = datetime.date.today()


def _day(offset):
    return TODAY + datetime.timedelta(days=offset)


def _oven():
    """References of 9 to 13 %, which expire in 10 days but for the last. Q1 had an earlier batch."""
    lines = ["sample_id,lab,tested_at,sample_mass_g,mass_before_g,mass_after_g,expires_on"]
    for level in range(5):
        expiry = _day(10 if level < 4 else 200)
        lines += [f"Q{level + 1},North,{_day(-20)},10,80,{79.1 - level / 10:.1f},{expiry}"] * 3
    lines += [f"Q1,North,{_day(-400)},10,80,79.1,{_day(-300)}"] * 3
    return "\n".join(lines) + "\n"


def _readings():
    """Meter 7 reads 100 to 140, so w = −1 + 0.1 × reading. Meter HALF has too few references."""
    lines = ["meter_id,calibration_id,lab,tested_at,stage,sample_id,reading"]
    for meter, name, day, levels in (("7", "old", -18, 5), ("7", MARKUP, -15, 5), ("HALF", "H1", -15, 3)):
        for level in range(levels):
            lines += [f"{meter},{name},North,{_day(day)},calibration,Q{level + 1},{100 + 10 * level}"] * 3
    return "\n".join(lines) + "\n"


FILES = {
    "names.csv": f"""
        sample_id,lab,operator,tested_at,{HEAT_INPUTS},remarks
        {MARKUP},{MARKUP},{MARKUP},2025-05-01,850,0.10,0.05,0.01,{MARKUP}
        {MARKUP},{PERSIAN_LAB},,2025-05-02,985,1.8,0.1,0.05,{PERSIAN_REMARK}
        {MARKUP},{PERSIAN_LAB},,2025-05-03,{MARKUP},1.8,0.1,0.05,
        نمونه ۴۱۷,{PERSIAN_LAB},رضایی,2025-05-04,850,0.10,0.05,0.01,{PERSIAN_REMARK}
        BROKEN,North,,2025-05-05,85000,0.10,0.05,0.01,
        UNDATED,North,,,850,0.10,0.05,0.01,
        UNDATED,South,,,750,0,0,0,
        """,
    # Net heats are 42.71 at 850.0 kg/m³, 42.70 at 850.4, 42.69 at 851.3 and 42.66 at 853.8.
    "ties.csv": f"""
        sample_id,lab,tested_at,{HEAT_INPUTS}
        TIE-DOWN,North,2025-06-01,850.0,0.10,0.05,0.01
        TIE-DOWN,North,2025-06-01,850.4,0.10,0.05,0.01
        TIE-UP,North,2025-06-01,850.4,0.10,0.05,0.01
        TIE-UP,North,2025-06-01,851.3,0.10,0.05,0.01
        REUSED,East,2024-01-31,850.0,0.10,0.05,0.01
        REUSED,West,2024-02-02,853.8,0.10,0.05,0.01
        REUSED,East,2024-09-01,985.0,1.8,0.1,0.05
        REUSED,West,2024-09-02,850.0,0.10,0.05,0.01
        """,
    "letter.txt": "Dear colleagues, the results follow.\n",
    "north/oven.csv": _oven(),
    "north/calibration.csv": _readings(),
    "north/meters.csv": """
        meter_id,readout,accuracy_pct,resolution,thermometer_uncertainty_c
        7,indirect,0.3,1,0.5
        HALF,indirect,0.3,1,0.5
        SPARE,direct,0.3,0.1,0.5
        """,
}
