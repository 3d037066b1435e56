"""Finding minimal sets needs no recursion, so it leaves the interpreter's recursion limit alone."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from ftaimp import cut_sets
from ftaimp.utils.progress import listening
from tests.enumeration import tree


def neighbouring_pairs(count, *, coherent=True):
    """A chain that fails when two neighbours do. Minimising its cut sets goes `count` levels deep."""
    pairs = {f"g{i}": ("and", f"e{i}", f"e{i + 1}") for i in range(count - 1)}
    negation = {} if coherent else {"working": ("not", "x"), "g0": ("and", "e0", "e1", "working")}
    laws = dict.fromkeys([*(f"e{i}" for i in range(count)), "x"], 0.001)
    return tree({"top": ("or", *pairs), **pairs, **negation}, **laws)


@pytest.mark.parametrize("coherent", [True, False])
def test_a_diagram_deeper_than_the_recursion_limit_is_solved_without_changing_it(monkeypatch, coherent):
    count, changes = sys.getrecursionlimit() + 200, []
    monkeypatch.setattr(sys, "setrecursionlimit", changes.append)
    assert cut_sets(neighbouring_pairs(count, coherent=coherent), limit=0).by_order == {2: count - 1}
    assert changes == []


def test_overlapping_calls_on_two_threads_both_succeed_and_see_the_usual_recursion_limit():
    usual, seen = sys.getrecursionlimit(), set()
    both_started, short_finished = threading.Barrier(2), threading.Event()

    def count_sets(count):
        """The long call pauses inside the search until the short one, which is inside it too, has ended."""

        def pause(task, fraction_done):
            if task == "Finding the minimal sets" and fraction_done == 0 and not short_finished.is_set():
                both_started.wait(60)
                seen.add(sys.getrecursionlimit())
                assert count < usual or short_finished.wait(60)

        with listening(pause):
            result = cut_sets(neighbouring_pairs(count), limit=0)
        short_finished.set()
        return result.count

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(count_sets, [10, 2 * usual])) == [9, 2 * usual - 1]
    assert seen == {usual}
    assert sys.getrecursionlimit() == usual
