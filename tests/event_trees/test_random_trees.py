"""Seeded random event trees, against a walk of the tree in every state of the events."""

import itertools
import math
import random
from collections import Counter

import pytest
from pytest import approx

import ftaimp

EVENTS, ENDS, WEIGHTS = "abcde", ("S0", "S1", "S2"), {"S1": 1.0, "S2": 30.0}
CONNECTIVES = {"and": all, "or": any, "xor": lambda values: sum(values) % 2 == 1}


class Study:
    """Two initiators, each with its own tree. The first may link to the second's, and paths set `h`."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.chances = {name: self.random.uniform(0.05, 0.6) for name in EVENTS}
        self.frequencies = {"I0": self.random.uniform(0.1, 3), "I1": self.random.uniform(0.1, 3)}
        self.gates = {}
        for index in range(4):
            arguments = self.random.sample([*EVENTS, "h", *self.gates], 2)
            self.gates[f"g{index}"] = (self.random.choice(list(CONNECTIVES)), arguments)
        self.trees = [self._branch(0, ["link", *ENDS]), self._branch(0, ENDS)]

    def _branch(self, depth, ends):
        if depth == 3 or (depth and self.random.random() < 0.25):
            return self.random.choice(ends)
        setting = self.random.choice([None, None, True, False])
        return (
            self.random.choice(list(self.gates)),
            setting,
            self._branch(depth + 1, ends),
            self._branch(depth + 1, ends),
        )

    def holds(self, name, state):
        connective, arguments = self.gates.get(name, (None, ()))
        return (
            CONNECTIVES[connective]([self.holds(x, state) for x in arguments]) if connective else state[name]
        )

    def end_of(self, branch, state):
        if isinstance(branch, str):
            return self.end_of(self.trees[1], state) if branch == "link" else branch
        gate, setting, works, fails = branch
        state = state if setting is None else state | {"h": setting}
        return self.end_of(fails if self.holds(gate, state) else works, state)

    def probabilities(self, **changed):
        found, chances = Counter(), self.chances | changed
        for values in itertools.product([False, True], repeat=len(EVENTS)):
            state = dict(zip(EVENTS, values, strict=True))
            weight = math.prod(chances[x] if failed else 1 - chances[x] for x, failed in state.items())
            for initiator, tree in zip(self.frequencies, self.trees, strict=True):
                found[initiator, self.end_of(tree, state | {"h": False})] += weight
        return found

    def loss(self, weights, **changed):
        found = self.probabilities(**changed).items()
        return sum(self.frequencies[x] * weights.get(end, 0) * chance for (x, end), chance in found)

    def xml(self):
        parts = [f'<define-initiating-event name="I{i}" event-tree="T{i}"/>' for i in (0, 1)]
        for index, tree in enumerate(self.trees):
            link = '<define-sequence name="link"><event-tree name="T1"/></define-sequence>'
            parts += [
                f'<define-event-tree name="T{index}">',
                *(f'<define-functional-event name="F{index}{depth}"/>' for depth in range(3)),
                *([f'<define-sequence name="{end}"/>' for end in ENDS] if index else [link]),
                f"<initial-state>{self._xml(tree, index, 0)}</initial-state></define-event-tree>",
            ]
        parts.append('<define-fault-tree name="FT">')
        for name, (connective, arguments) in self.gates.items():
            listed = "".join(f'<event name="{x}"/>' for x in arguments)
            parts.append(f'<define-gate name="{name}"><{connective}>{listed}</{connective}></define-gate>')
        parts += (
            f'<define-basic-event name="{x}"><float value="{q}"/></define-basic-event>'
            for x, q in self.chances.items()
        )
        parts.append('<define-house-event name="h"><constant value="false"/></define-house-event>')
        return "\n".join(["<opsa-mef>", *parts, "</define-fault-tree></opsa-mef>"])

    def _xml(self, branch, tree, depth):
        if isinstance(branch, str):
            return f'<sequence name="{branch}"/>'
        gate, setting, *sides = branch
        works, fails = (self._xml(side, tree, depth + 1) for side in sides)
        value, failure = f'<constant value="{str(setting).lower()}"/>', f'<gate name="{gate}"/>'
        return (
            f'<set-house-event name="h">{value}</set-house-event>'
            * (setting is not None)
            + f'<fork functional-event="F{tree}{depth}">'
            f'<path state="works"><collect-formula><not>{failure}</not></collect-formula>{works}</path>'
            f'<path state="fails"><collect-formula>{failure}</collect-formula>{fails}</path></fork>'
        )

    def load(self, folder, weights=()):
        (folder / "trees.xml").write_text(self.xml())
        lines = ["[initiators]", *(f"{x} = {{ frequency = {f} }}" for x, f in self.frequencies.items())]
        lines += ["[consequences]", *(f"{end} = {{ cost = {weights[end]} }}" for end in weights)]
        (folder / "data.toml").write_text("\n".join(lines))
        return ftaimp.load(folder / "trees.xml", folder / "data.toml")


@pytest.mark.parametrize("ending", [None, "xml", "toml"])
@pytest.mark.parametrize("seed", range(30))
def test_the_sequences_agree_with_enumeration(tmp_path, seed, ending):
    study = Study(seed)
    model = study.load(tmp_path)
    if ending:
        model = ftaimp.load(ftaimp.convert(model, tmp_path / f"copy.{ending}").path)
    result, wanted = ftaimp.sequences(model), study.probabilities()
    found = {(one.id, end.id): end.probability[0] for one in result.initiators for end in one.sequences}
    assert found == approx({key: wanted[key] for key in {*found, *wanted}}, abs=1e-12)
    for end in result.totals:
        assert end.frequency == approx([study.loss({end.id: 1})], abs=1e-12)
    assert not [text for text in result.warnings if "fork" in text]


@pytest.mark.parametrize("seed", range(30))
def test_each_risk_and_importance_agrees_with_enumeration(tmp_path, seed):
    study = Study(seed)
    weights = {end: WEIGHTS[end] for _, end in study.probabilities() if end in WEIGHTS} or {"S0": 2.0}
    ranking, loss = ftaimp.rank(study.load(tmp_path, weights), at="2y"), study.loss(weights)
    assert ranking.expected_loss == approx([2 * loss])
    ones = dict.fromkeys(weights, 1)
    total = sum(
        study.frequencies[one.name] for one in {x.name: x for x in ranking._losses.initiators}.values()
    )
    assert ranking.probability == approx([study.loss(ones) / total])
    for mode in ranking:
        never, surely = ({mode["id"]: chance} for chance in (0, 1))
        assert mode["risk"] == approx([2 * (loss - study.loss(weights, **never))], abs=1e-10)
        assert mode["birnbaum"] == approx(
            [(study.loss(ones, **surely) - study.loss(ones, **never)) / total], abs=1e-12
        )
