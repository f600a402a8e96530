"""Made-up files of one property each. With the usual values the net heat is 42.71."""

TITLES = {
    "density": "Density at 15 °C (kg/m3)",
    "sulfur": "Sulfur (%)",
    "water": "Water (%)",
    "ash": "Ash (%)",
}
USUAL = {"density": 850, "sulfur": 0.10, "water": 0.05, "ash": 0.01}
DAY = "2023-03-02"
NET = "SELECT sample_id, value FROM results WHERE quantity = 'net_heat' ORDER BY ALL"
WAITING = "SELECT sample_id, missing FROM waiting_samples ORDER BY ALL"


def log(title, *rows, names="Sample,Date"):
    lines = [f"{names},{TITLES.get(title, title)}", *(",".join(map(str, row)) for row in rows)]
    return "\n".join(lines) + "\n"


def write_usual(lab, *samples, day=DAY, but=()):
    for name, value in USUAL.items():
        if name not in but:
            lab.write(f"{name}.csv", log(name, *((sample, day, value) for sample in samples)))


def codes(lab):
    found = lab.rows("SELECT sample_id, list(DISTINCT code ORDER BY code) FROM flags GROUP BY 1")
    return {sample: " ".join(names) for sample, names in found}
