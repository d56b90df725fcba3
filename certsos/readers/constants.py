"""Whether the names pi and e are constants in typed text. Only the whole problem tells, so it may be read twice."""

from dataclasses import dataclass, field

# The constant that each name may stand for.
CONSTANTS = {"pi": "pi", "π": "pi", "e": "e"}


@dataclass
class ConstantNames:
    """Each set holds values of `CONSTANTS`."""

    settled: frozenset[str] = frozenset()  # those that this reading takes for constants
    typed: set[str] = field(default_factory=set)  # those that it took for variables
    stated: set[str] = field(default_factory=set)  # by `constant e`, or as the base in e^x
    variables: set[str] = field(default_factory=set)  # by a declaration, such as `real e`

    def found(self, has_functions: bool) -> frozenset[str]:
        """Those that were taken for variables, and have turned out to be constants."""
        return frozenset((self.stated | ({"pi"} if has_functions else set())) & self.typed - self.variables)
