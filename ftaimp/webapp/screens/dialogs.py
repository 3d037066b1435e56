"""The small forms that ask for failure data, a redundancy group or a cost, and the list of edits."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

from nicegui import ui

from ftaimp.errors import listing
from ftaimp.model import FmeaRow, Subject
from ftaimp.webapp import edits
from ftaimp.webapp.analysis import Analysis
from ftaimp.webapp.screens.screen import FIELD, button, heading, line, note, remove_button
from ftaimp.webapp.session import Session
from ftaimp.webapp.wording import in_app_terms
from ftaimp.webapp.work import Edit, Work

_MOST_CHOICES = 300


@contextmanager
def _form(session: Session, title: str, make: Callable[[Analysis], Edit]) -> Iterator[None]:
    """A dialog around the fields of the block. It stays open, with the message, until the edit is made."""

    async def apply() -> None:
        if not submit.enabled:
            return
        submit.disable()
        if await session.edit(make):
            dialog.close()
        else:
            problem.text = in_app_terms(session.message)
            session.tell("")
            submit.enable()

    with ui.context.client.content, ui.dialog(value=True) as dialog, ui.card().classes("w-[520px] gap-3"):
        heading(title)
        with ui.column().classes("w-full gap-3") as fields:
            yield
        for field in fields.descendants():
            if isinstance(field, ui.input):
                field.on("keydown.enter", apply, args=[])
        problem = ui.label().classes("text-red-800").props("role=alert")
        with line().classes("justify-end"):
            button("Cancel", dialog.close)
            submit = button("Apply", apply, main=True)
    dialog.props("transition-duration=0").on("hide", dialog.delete, args=[])


def _field(label: str, value: str = "") -> ui.input:
    return ui.input(label, value=value).props(FIELD).classes("w-full")


def _choice(label: str, options: Mapping[str, str], value: str | None = None) -> ui.select:
    return (
        ui.select(dict(options), label=label, value=value or next(iter(options)))
        .props(FIELD)
        .classes("w-full")
    )


def ask_for_data(
    session: Session, events: Mapping[str, str], rows: Sequence[FmeaRow], is_what_if: bool
) -> None:
    """Ask for the rate or test interval of one or all of `events`, which maps their names to their labels."""
    reading = (session.analysis if is_what_if else session.analysis.as_today).reading
    model = reading.check.model if reading.check else None
    shared = {name for one in model.events.values() for name in one.common_to} if model else set()

    def make(now: Analysis) -> Edit:
        chosen = {event.value: events[event.value]} if event.value else events
        texts = (quantity.value, value.value or "", interval.value or "")
        edit = edits.data_edit((now if is_what_if else now.as_today).reading, chosen, *texts)
        return edit._replace(is_what_if=is_what_if)

    def describe() -> None:
        names = [event.value] if event.value else list(events)
        laws = list(dict.fromkeys(edits.present_law(reading, name) for name in names))
        sentences = [f"Now: {listing((law or 'no failure data' for law in laws), 3, '; ')}."]
        if all(map(edits.has_constant_rate, laws)):
            sentences.append("A new rate keeps any repair and tests.")
        elif any(laws):
            sentences.append("A rate or MTTF replaces that.")
        if any(row.fmeda for row in rows):
            sentences.append("The FMEDA's coverage is not applied to a new value.")
        if not shared.isdisjoint(names):
            sentences.append("Give the whole rate: a common cause takes its share of that.")
        if any(edits.is_split_by_effect(reading, name) for name in names):
            sentences.append(
                "That may include an effect probability, which the risk will apply to the new value again. "
                "Give the rate of the mode itself."
            )
        elif rows:
            sentences.append("The sheet's quantity, ratios and duty cycle are not applied to a new value.")
        present.text = " ".join(filter(None, sentences))

    with _form(session, "Failure data", make):
        each = {"": f"Each of these {len(events)}"} if len(events) > 1 else {}
        event = _choice("Of", {**each, **events} if shared.issuperset(events) else {**events, **each})
        event.on_value_change(describe)
        present = note()
        is_per_part = model and model.per_part
        quantity = _choice("Given as", edits.QUANTITIES, "probability" if is_per_part else None)
        value = _field("New value").props("autofocus")
        interval = _field("New test interval, like 6mo (optional)")
    describe()


def ask_for_group(session: Session, modes: Sequence[Subject]) -> None:
    with _form(
        session,
        "Redundancy group",
        lambda now: edits.redundancy_group(name.value or "", modes, needed.value or ""),
    ):
        note("Each item is one unit. The group fails when fewer units work than are needed.")
        ui.label("\n".join(mode.label for mode in modes)).classes(
            "whitespace-pre-line max-h-40 overflow-auto"
        )
        name = _field("Name of the group").props("autofocus")
        needed = _field("Units needed", "1")


def ask_for_cost(session: Session, mode: Subject | None) -> None:
    """Ask for the cost of a consequence: any of a tree's, or else that of the mode or its group."""
    if (ranking := session.analysis.as_today.ranking) is None:
        session.tell("A cost needs a ranking. Mend what stops that first.")
        return
    model = session.analysis.as_today.results[0]
    names = {one["id"]: one["name"] for one in ranking.consequences if one["id"] in model}
    if model.series_top and mode:
        branches = model.gates[model.series_top].arguments
        own = (x for x in branches if x == mode.id or not set(mode.events).isdisjoint(model.events_under(x)))
        names = {x: names.get(x, "") for x in own} or names
    names |= dict.fromkeys(model.end_states, "")
    labels = {
        x: f"{text} [{x}]" if text and text != x else x for x, text in list(names.items())[:_MOST_CHOICES]
    }
    if not labels:
        session.tell("There is no consequence to give a cost. Pick a row that has failure data.")
        return
    with _form(
        session,
        "Cost of a consequence",
        lambda now: edits.cost_edit(now.as_today, name.value, labels[name.value], cost.value or ""),
    ):
        name = _choice("Consequence", labels)
        cost = _field("Cost each time that it occurs").props("autofocus")
        note("Give every consequence a cost, in one currency, to get the risk in money.")


def list_edits(session: Session, listed: Sequence[Edit]) -> None:
    for edit in listed:
        with line():
            ui.label(edit.description).classes("grow")
            remove_button(edit.description, partial(session.change, partial(Work.without_edit, edit=edit)))
