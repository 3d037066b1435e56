"""Shows a user's text in Matplotlib as it is: never as mathtext or TeX, and in a font that has it."""

from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams

_BUNDLED = "DejaVu Sans"
_FIRST_CHOICES = (
    *(_BUNDLED, "Microsoft YaHei", "PingFang SC", "Noto Sans CJK SC", "Noto Sans SC", "Source Han Sans SC"),
    *("Noto Sans CJK JP", "Hiragino Sans GB", "Yu Gothic", "Malgun Gothic", "Apple SD Gothic Neo"),
    *("SimHei", "WenQuanYi Zen Hei", "WenQuanYi Micro Hei", "Arial Unicode MS", "Droid Sans Fallback"),
)


def literal_style(text: str) -> dict[str, Any]:
    """The properties of a `Text` that shows these characters as they are."""
    fallbacks = dict.fromkeys(_family_with(character) for character in text if not character.isascii())
    return {"parse_math": False, "usetex": False, "fontfamily": [*rcParams["font.family"], *fallbacks]}


@cache
def _family_with(character: str) -> str:
    return next((family for family in _installed() if ord(character) in _characters(family)), _BUNDLED)


@cache
def _installed() -> dict[str, str]:
    """The file of each family's regular face, the best for Chinese, Japanese and Korean first."""
    files = {
        font.name: font.fname
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight in (400, 500) and "Last Resort" not in font.name
    }
    return {family: files[family] for family in (*_FIRST_CHOICES, *sorted(files)) if family in files}


@cache
def _characters(family: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(_installed()[family]).get_charmap())
    except (OSError, RuntimeError):  # Matplotlib's list may hold a font that has since been removed.
        return frozenset()
