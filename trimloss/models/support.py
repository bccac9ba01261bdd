"""What every formulation needs: a limit on its size, and its variables' whole values."""

from typing import Any

from trimloss.errors import TooLargeError

MOST_SIZE = 1_500_000  # variables and constraints; Pyomo needs about 1 kB and 20 µs for each


def require_size(name: str, size: float) -> None:
    """Refuse a model before it is built."""
    if size > MOST_SIZE:
        raise TooLargeError(
            f"the {name} model of this instance would have more than {MOST_SIZE:,} variables and constraints; "
            "use the method 'auto'"
        )


def whole_values(variable: Any) -> dict[Any, int]:
    """The members of an indexed variable that are one or more in the loaded solution."""
    values = {index: member.value for index, member in variable.items() if member.value}
    if any(abs(value - round(value)) > 1e-3 for value in values.values()):
        raise ValueError(f"{variable.name} is fractional: an LP relaxation's solution is not a plan")
    return {index: round(value) for index, value in values.items() if value > 0.5}
