"""The four lifetime laws. Logarithms are used throughout, so that the far tails keep their digits."""

import math
from dataclasses import dataclass

from xlrel.formulas.domains import NON_NEGATIVE, POSITIVE, ArgumentError, DomainError, word

NAMES = ("exp", "normal", "weibull", "lognormal")

_LOG_ROOT_TAU = math.log(math.tau) / 2
_LARGEST_EXPONENT = 709.78


def exp(x: float) -> float:
    """e to the x; infinity where `math.exp` would raise."""
    return math.inf if x > _LARGEST_EXPONENT else math.exp(x)


def log(x: float) -> float:
    """ln x; minus infinity for 0."""
    return math.log(x) if x else -math.inf


def normal_log_survival(z: float) -> float:
    if z < 0:
        return math.log1p(-math.erfc(-z / math.sqrt(2)) / 2)
    if z < 8:
        return math.log(math.erfc(z / math.sqrt(2)) / 2)
    return -z * z / 2 - _LOG_ROOT_TAU - normal_log_hazard(z)


def normal_log_hazard(z: float) -> float:
    if z < 8:
        return -z * z / 2 - _LOG_ROOT_TAU - normal_log_survival(z)
    # Laplace's continued fraction: density and survival both underflow long before their ratio is large.
    hazard = z
    for k in range(20, 0, -1):
        hazard = z + k / hazard
    return math.log(hazard)


def _normal_exceeded(p: float) -> float:
    from statistics import NormalDist

    return -math.inf if p == 1 else -NormalDist().inv_cdf(p)


@dataclass(slots=True)
class Exponential:
    rate: float

    def log_survival(self, t: float) -> float:
        return -self.rate * t

    def log_hazard(self, t: float) -> float:
        return log(self.rate)

    def mean(self) -> float:
        return 1 / self.rate if self.rate else math.inf

    def life(self, p: float) -> float:
        return 0.0 if p == 1 else -math.log(p) * self.mean()


@dataclass(slots=True)
class Normal:
    centre: float
    spread: float

    def log_survival(self, t: float) -> float:
        return normal_log_survival((t - self.centre) / self.spread)

    def log_hazard(self, t: float) -> float:
        return normal_log_hazard((t - self.centre) / self.spread) - math.log(self.spread)

    def mean(self) -> float:
        return self.centre

    def life(self, p: float) -> float:
        t = self.centre + self.spread * _normal_exceeded(p)
        if t < 0 and p > (at_start := math.exp(self.log_survival(0))):
            raise DomainError(f"This normal law starts from a survival of {at_start:.15g}. Give a lower p.")
        return max(t, 0.0)


@dataclass(slots=True)
class Weibull:
    scale: float
    shape: float

    def _log_age(self, t: float) -> float:
        age = t / self.scale
        return math.log(age) if 1e-300 < age < math.inf else log(t) - math.log(self.scale)

    def log_survival(self, t: float) -> float:
        return -exp(self.shape * self._log_age(t))

    def log_hazard(self, t: float) -> float:
        ageing = 0.0 if self.shape == 1 else (self.shape - 1) * self._log_age(t)
        return math.log(self.shape) - math.log(self.scale) + ageing

    def mean(self) -> float:
        if self.shape > 0.01:
            return self.scale * math.gamma(1 + 1 / self.shape)
        return exp(math.log(self.scale) + math.lgamma(1 + 1 / self.shape))

    def life(self, p: float) -> float:
        return exp(math.log(self.scale) + log(-math.log(p)) / self.shape)


@dataclass(slots=True)
class Lognormal:
    centre: float
    spread: float

    def log_survival(self, t: float) -> float:
        return normal_log_survival((log(t) - self.centre) / self.spread)

    def log_hazard(self, t: float) -> float:
        if t == 0:
            return -math.inf
        return Normal(self.centre, self.spread).log_hazard(math.log(t)) - math.log(t)

    def mean(self) -> float:
        return exp(self.centre + self.spread * self.spread / 2)

    def life(self, p: float) -> float:
        return exp(self.centre + self.spread * _normal_exceeded(p))


Law = Exponential | Normal | Weibull | Lognormal


def log_density(law: Law, t: float) -> float:
    log_survival = law.log_survival(t)
    return log_survival if log_survival == -math.inf else log_survival + law.log_hazard(t)


def law_name(given: str) -> str:
    if given in NAMES:
        return given
    return "exp" if given.strip().casefold() == "exponential" else word("law", given, NAMES)


def make_law(name: str, a: float, b: float | None) -> Law:
    """The law of this name. The exponential law has no use for b."""
    name = law_name(name)
    if name == "exp":
        NON_NEGATIVE.check("a, the rate,", a)
        return Exponential(a)
    second = "shape" if name == "weibull" else "standard deviation"
    if b is None:
        raise ArgumentError(f"The {name} law needs b, its {second}.")
    POSITIVE.check(f"b, the {second},", b)
    if name == "weibull":
        POSITIVE.check("a, the scale,", a)
        return Weibull(a, b)
    if name == "normal":
        NON_NEGATIVE.check("a, the mean life,", a)
        return Normal(a, b)
    return Lognormal(a, b)
