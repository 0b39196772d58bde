"""The [payment] and [score] tables."""

from decimal import ROUND_HALF_UP, Decimal
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from trustbandit.study.section import KeyMistake, Label, Section


class Score(Section):
    start: float = Field(0.0, ge=-1e9, le=1e9, description="Points that everyone begins with.")
    floor: float | None = Field(
        None, ge=-1e9, le=1e9, description="The score never falls below it."
    )


def _exact(amount: Any) -> Decimal:
    try:
        if not isinstance(amount, bool):
            return Decimal(str(amount))
    except ArithmeticError:
        pass
    raise ValueError("must be an amount such as 1.50, with no currency sign.")


Money = Annotated[Decimal, BeforeValidator(_exact), Field(ge=0, le=1_000_000)]


class BonusStep(Section):
    points: float = Field(description="The score that earns it.")
    bonus: Money = Field(description="The amount. Only the highest step reached is paid.")


class Payment(Section):
    currency: Label = Field("GBP", description="Shown beside amounts.")
    decimals: int = Field(2, ge=0, le=3, description="Decimals of the currency; halves round up.")
    show_up: Money = Field(Decimal(0), description="Fee for everyone who consents.")
    per_point: Money = Field(Decimal(0), description="Bonus for each point, without practice.")
    steps: list[BonusStep] = Field([], max_length=20, description="Bonuses for reaching a score.")
    min_bonus: Money = Field(Decimal(0), description="Floor on the bonus of those who complete.")
    max_bonus: Money | None = Field(None, description="Cap on the bonus.")

    def amounts(self, points: Decimal, completed: bool) -> tuple[Decimal, Decimal]:
        """The fee and the bonus. Someone who stops early keeps the bonus earned so far."""
        reached = [step for step in self.steps if points >= Decimal(str(step.points))]
        earned = max(points * self.per_point, Decimal(0))
        earned += max(reached, key=lambda step: step.points).bonus if reached else 0
        bonus = max(earned, self.min_bonus if completed else Decimal(0))
        if self.max_bonus is not None:
            bonus = min(bonus, self.max_bonus)
        unit = Decimal(1).scaleb(-self.decimals)
        # copy_abs: negative points times a rate of zero give -0.
        return (
            self.show_up.quantize(unit, ROUND_HALF_UP),
            bonus.copy_abs().quantize(unit, ROUND_HALF_UP),
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_bonus is not None and self.max_bonus < self.min_bonus:
            raise KeyMistake("max_bonus", "is below min_bonus. Raise it.")
        for key in ("show_up", "min_bonus", "max_bonus"):
            if (amount := getattr(self, key)) and amount.scaleb(self.decimals) % 1:
                raise KeyMistake(key, f"has more than the currency's {self.decimals} decimals.")
        return self
