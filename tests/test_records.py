from dataclasses import field, replace

from certsos.records import record


@record(slots=True)
class Pair:
    left: int
    right: tuple = ()
    note: list = field(default_factory=list, compare=False, repr=False)


@record()
class Other:
    left: int
    right: tuple = ()


def test_records_are_compared_hashed_and_shown_by_their_fields():
    pair = Pair(1, (2,), ["ignored"])
    assert pair == Pair(1, (2,)) and hash(pair) == hash(Pair(1, (2,))) and len({pair, replace(pair, left=2)}) == 2
    assert pair != Pair(1) and pair != Other(1, (2,)) and pair != (1, (2,))
    assert repr(pair) == "Pair(left=1, right=(2,))"
