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
    """A system's reliability equation and structure function, as `structure` returns them.

    Symbols and equations are SymPy objects.

    Attributes
    ----------
    top_event
        The gate or block that was analysed.
    symbols
        For each symbol, such as R_C1, the name of the basic event whose reliability it stands for.
    labels
        The label of each basic event, by its name.
    reliability
        The system reliability Rs, in terms of the symbols and of any sub-expressions.
    subexpressions
        The parts S_k of an equation too long for one piece, and with derivatives D_k = ∂Rs/∂S_k. Each uses
        only those before it.
    derivatives
        ∂Rs/∂R by each symbol. Empty unless they were asked for.
    over_time
        Rs(t), with t in hours. None unless the equation is in one piece and every law has a short formula.

    Examples
    --------
    >>> result = ftaimp.structure(ftaimp.load("samples/four_computers.toml"))
    >>> round(float(result.over_time.subs("t", 4000)), 4)
    0.9556
    """

    top_event: str
    symbols: Mapping[Any, str]
    labels: Mapping[str, str]
    reliability: Any
    subexpressions: Mapping[Any, Any]
    derivatives: Mapping[Any, Any]
    over_time: Any | None

    @cached_property
    def structure_function(self) -> Any | None:
        """φ(x): Rs with a state x, 1 or 0, in place of each R. None if the equation is in several pieces."""
        states = {symbol: type(symbol)(f"x{symbol.name[1:]}") for symbol in self.symbols}
        return None if self.subexpressions else self.reliability.xreplace(states)

    def equations(self, *, latex: bool = False) -> list[tuple[str, str]]:
        """Return the left and right side of every equation, as text.

        Parameters
        ----------
        latex
            Write LaTeX. The default is plain text that SymPy can read.
        """
        from ftaimp.converter.structure_algebra import latex_of, text_of

        write = latex_of if latex else text_of
        return [(left, write(right)) for left, right in self._sides(latex) if right is not None]

    def summary(self) -> str:
        """Give the equation in one line, or the number of its basic events if it is too long for that."""
        from ftaimp.converter.structure_algebra import text_of

        text = text_of(self.reliability)
        if len(text) > _SUMMARY_CHARACTERS or self.subexpressions:
            return f"{self.top_event}: an equation in {counted(len(self.symbols), 'basic event')}."
        return f"{self.top_event}: Rs = {text}"

    def to_records(self) -> list[Record]:
        """Return one flat record for each equation, and then one for each symbol."""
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
