"""Whether the names pi and e are constants in typed text. Only the whole problem tells, so it may be read twice."""

from dataclasses import dataclass, field

from certsos.readers.limits import Refusal

# The constant that each name may stand for.
CONSTANTS = {"pi": "pi", "π": "pi", "e": "e"}


@dataclass(eq=False, repr=False)
class ConstantNames:
    """Each set holds values of `CONSTANTS`."""

    settled: frozenset[str] = frozenset()  # those that this reading takes for constants
    typed: set[str] = field(default_factory=set)  # those that it took for variables
    implied: set[str] = field(default_factory=set)  # as e is by e^x
    declared: set[str] = field(default_factory=set)  # by `constant e`
    variables: set[str] = field(default_factory=set)  # by `real e`, or as variables of another format

    def keep_variable(self, name: str) -> None:
        if name in CONSTANTS:
            self.variables.add(CONSTANTS[name])
            self._check()

    def declare(self, name: str) -> None:
        if name not in CONSTANTS:
            raise Refusal("only pi and e can be declared constant; for another, write an equation")
        self.declared.add(CONSTANTS[name])
        self._check()

    def _check(self) -> None:
        if both := self.declared & self.variables:
            raise Refusal(f"{min(both)} is declared both as a constant and as a variable")

    def found(self, has_functions: bool) -> frozenset[str]:
        """Those that were taken for variables, and have turned out to be constants."""
        constants = self.declared | self.implied | ({"pi"} if has_functions else set())
        return frozenset((constants & self.typed) - self.variables)
