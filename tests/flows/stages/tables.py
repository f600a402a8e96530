"""Small D4868 files, and what became of them."""

from tests.support import HEAT_INPUTS

# Net heat by density, for sulfur 0.10, water 0.05 and ash 0.01 %, from eq. 3 in exact arithmetic.
NET = {850: 42.71, 860: 42.59, 870: 42.47}


def table(*rows, columns="sample_id,tested_at"):
    """Each row is its identity cells and a density."""
    lines = (f"{identity},{density},0.10,0.05,0.01\n" for identity, density in rows)
    return f"{columns},{HEAT_INPUTS}\n" + "".join(lines)


def current(lab):
    query = "SELECT sample_id, replicate, value FROM results WHERE quantity = 'net_heat' ORDER BY ALL"
    return lab.rows(query)


def codes(lab):
    return set(lab.column("SELECT code FROM flags WHERE code NOT LIKE 'EXCEEDS%'"))


def ended(lab):
    return lab.rows(
        """SELECT value, end_reason FROM result_history
        WHERE ended_at IS NOT NULL AND quantity = 'net_heat' ORDER BY ended_at"""
    )


A, B = "A,2026-03-02", "B,2026-03-02"
