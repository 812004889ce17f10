"""A conservation law, with nothing about time stepping:

d/dt ∫ S(u)·v w dx  +  R(u, rate, v, t)  =  0
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from heatline.fem.state import Expr, Form, State

# Changes constants, coefficients or unknowns; returns what that adds to each balance, if anything.
type Change = Callable[[], Mapping[str, float] | None]


@dataclass(eq=False)
class Fixed:
    """A field held at a value (a number, a schedule or an expression in x and t) on boundaries.

    Where two meet, the later one sets the shared nodes, and both share their reaction.

    Attributes:
        inflow: The reaction: what enters there per unit time. The solver keeps it up to date.
    """

    field: str
    boundaries: str | Sequence[str]
    value: Expr
    inflow: float = 0.0


@dataclass(frozen=True)
class Balance:
    """The books of one conserved quantity, kept apart from the residual so that they can fail.

    Attributes:
        stored: The amount in the domain, as a functional; None in a steady law.
        gains: Functionals for what enters or is made per unit time, and each `Fixed` that the
            quantity passes through.
    """

    name: str
    stored: Form | None
    gains: Sequence[Form | Fixed] = ()


@dataclass
class Account:
    """The stores and gains of one conserved quantity, each a density and its measure.

    It gives a law all its terms but the fluxes, and the balance that checks those.
    """

    name: str
    stores: list[tuple[Expr, Expr]] = field(default_factory=list)
    gains: list[tuple[Expr, Expr]] = field(default_factory=list)

    def stored(self, test: Expr) -> Form:
        return sum(density * test * measure for density, measure in self.stores)

    def gained(self, test: Expr) -> Form:
        return sum(density * test * measure for density, measure in self.gains)

    def balance(self, fixed: Iterable[Fixed] = (), is_steady: bool = False) -> Balance:
        """`fixed` are the boundaries that the quantity also passes through."""
        gains = [density * measure for density, measure in self.gains]
        return Balance(self.name, None if is_steady else self.stored(1), [*gains, *fixed])


@dataclass(frozen=True)
class Action:
    """A sudden change at a known time, such as a layer that lands. Runs on all ranks."""

    time: float
    change: Change


@dataclass(frozen=True)
class Switch:
    """A sudden change at the moment that `monitor` rises to zero.

    It fires whenever the monitor is not negative, so `change` must make it negative again.
    """

    monitor: Callable[[], float]
    change: Change


@dataclass(frozen=True, eq=False)
class Law:
    """What is stored, what flows, and how it starts.

    Attributes:
        storage: ∫ S(u)·v dx. S must not be scaled by a constant that changes with time.
            None for a steady law.
        residual: Fluxes, sources and boundary terms; a loss is positive.
        initial: A number or an expression for each field. A field left out keeps what `state`
            holds. In a steady law this is the first guess.
        symmetric: The Jacobian is symmetric and positive, which allows faster solvers.
    """

    state: State
    storage: Form | None
    residual: Form
    initial: Mapping[str, Expr] = field(default_factory=dict)
    fixed: Sequence[Fixed] = ()
    balances: Sequence[Balance] = ()
    actions: Sequence[Action] = ()
    switches: Sequence[Switch] = ()
    symmetric: bool = False
