from pathlib import Path

CASES = Path(__file__).with_name("cases")
TANK, TANK_TREE = ((CASES / name).read_text("utf-8") for name in ("tank.csv", "tank.toml"))


def risks(ranking):
    """Each mode's risk at the first time, by its ID."""
    return {mode["id"]: mode["risk"][0] for mode in ranking}


def weights(ranking):
    return {one["id"]: one["weight"] for one in ranking.consequences}


def said(ranking):
    return " ".join([*ranking.assumptions, *ranking.warnings])
