"""The result of `structure`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ftaimp.errors import counted
from ftaimp.results.base import Record, Result

_SUMMARY_CHARACTERS = 200


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Structure(Result):
    """A system in success space. Symbols and equations are SymPy's."""

    top_event: str
    symbols: Mapping[Any, str]
    """The basic event whose reliability each symbol is."""
    labels: Mapping[str, str]
    reliability: Any
    """Rs in terms of the symbols, and of the sub-expressions if there are any."""
    subexpressions: Mapping[Any, Any]
    """S_k, the parts of a long equation, and D_k = ∂Rs/∂S_k. Each uses only those before it."""
    derivatives: Mapping[Any, Any]
    """∂Rs/∂R by each symbol, if they were asked for."""
    over_time: Any | None
    """Rs(t), if the equation is in one piece and every law has a short formula."""

    @cached_property
    def structure_function(self) -> Any | None:
        """φ(x), if the equation is in one piece. It is Rs with a state x, 1 or 0, in place of each R."""
        states = {symbol: type(symbol)(f"x{symbol.name[1:]}") for symbol in self.symbols}
        return None if self.subexpressions else self.reliability.xreplace(states)

    def equations(self, *, latex: bool = False) -> list[tuple[str, str]]:
        """The left and right side of every equation, as text that SymPy reads or as LaTeX."""
        from ftaimp.converter.structure_algebra import latex_of, text_of

        write = latex_of if latex else text_of
        return [(left, write(right)) for left, right in self._sides(latex) if right is not None]

    def summary(self) -> str:
        from ftaimp.converter.structure_algebra import text_of

        text = text_of(self.reliability)
        if len(text) > _SUMMARY_CHARACTERS or self.subexpressions:
            return f"{self.top_event}: an equation in {counted(len(self.symbols), 'basic event')}."
        return f"{self.top_event}: Rs = {text}"

    def to_records(self) -> list[Record]:
        pairs = zip(self.equations(), self.equations(latex=True), strict=True)
        records = [{"name": name, "text": text, "latex": latex} for (name, text), (_, latex) in pairs]
        blank = {"text": "", "latex": ""}
        return [
            *({**record, "event": ""} for record in records),
            *({"name": symbol.name, **blank, "event": event} for symbol, event in self.symbols.items()),
        ]

    def _notebook_records(self) -> list[Record]:
        meanings = [(symbol.name, f"the reliability of {event}") for symbol, event in self.symbols.items()]
        return [{"Symbol": left, "Is": right} for left, right in (*self.equations(), *meanings)]

    def _document(self) -> Record:
        from ftaimp.converter.structure_algebra import latex_of

        texts = dict(self.equations())
        return {
            "top_event": self.top_event,
            "reliability": texts["Rs"],
            "symbols": {symbol.name: event for symbol, event in self.symbols.items()},
            "subexpressions": {symbol.name: texts[symbol.name] for symbol in self.subexpressions},
            "structure_function": texts.get("phi(x)"),
            "derivatives": {symbol.name: texts[f"dRs/d{symbol.name}"] for symbol in self.derivatives},
            "over_time": texts.get("Rs(t)"),
            "latex": latex_of(self.reliability),
        }

    def _sides(self, latex: bool) -> Iterator[tuple[str, Any]]:
        from ftaimp.converter.structure_algebra import latex_of

        yield r"\varphi(x)" if latex else "phi(x)", self.structure_function
        yield "R_s" if latex else "Rs", self.reliability
        yield "R_s(t)" if latex else "Rs(t)", self.over_time
        for symbol, expression in self.subexpressions.items():
            yield latex_of(symbol) if latex else symbol.name, expression
        for symbol, slope in self.derivatives.items():
            yield (
                rf"\frac{{\partial R_s}}{{\partial {latex_of(symbol)}}}" if latex else f"dRs/d{symbol.name}",
                slope,
            )
