"""A value with its first and second derivatives, and the chain rule that carries them."""

from itertools import zip_longest
from typing import Any, NamedTuple

# The variables are, in order: the location η, the log shape s, and the intercept m. A family that does
# not use the last has shorter lists. The Hessian's upper triangle is stored column by column.
PAIRS = ((0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2))

# An array, or a plain number where a derivative is the same in every row, which saves the arithmetic.
Term = Any
Derivatives = tuple[Term, Term, Term]


def _is_zero(term: Term) -> bool:
    return isinstance(term, int) and term == 0


def _sums(first: list[Term], second: list[Term]) -> list[Term]:
    pairs = zip_longest(first, second, fillvalue=0)
    return [b if _is_zero(a) else a if _is_zero(b) else a + b for a, b in pairs]


class Jet(NamedTuple):
    value: Term
    gradient: list[Term]
    hessian: list[Term]

    def plus(self, other: "Jet") -> "Jet":
        return Jet(
            self.value + other.value, _sums(self.gradient, other.gradient), _sums(self.hessian, other.hessian)
        )

    def through(self, value: Term, slope: Term, curvature: Term) -> "Jet":
        """The jet of f(self), given f, f′ and f″ at its value."""
        bent = [curvature * each for each in self.gradient]
        hessian = [
            bent[i] * self.gradient[j] if _is_zero(own) else bent[i] * self.gradient[j] + slope * own
            for (i, j), own in zip(PAIRS, self.hessian, strict=False)
        ]
        return Jet(value, [slope * each for each in self.gradient], hessian)


def of_log_shape(value: Term, slope: Term = 1, curvature: Term = 0) -> Jet:
    """The jet of a function of s alone; by default, of s itself."""
    return Jet(value, [0, slope], [0, 0, curvature])
