"""The category of supply, which means the same on every sheet: a probability of no break over a tolerated one."""

from templates.source.kit import looks, rules
from templates.source.kit.form import Caveat, Form

NORMS = (
    "A category asks for a probability of getting through the period with no break longer than it tolerates, as in a "
    "network's Required. Lecture notes give these categories for pump stations, with the probability after Naumenko. "
    "If the code that binds you tolerates other breaks, enter your own."
)
# A formula for the words "no break over 10 min".
NO_BREAK = '"no break"&IF(tolerated=0,""," over "&IF(tolerated<1,ROUND(60*tolerated,1)&" min",ROUND(tolerated,1)&" h"))'


def category_lines(form: Form) -> None:
    """Defines `category`, the `required` probability, and the `tolerated` break in hours."""
    asked = "I: no break, with 0.9999. II: none over 10 min, 0.98. III: none over 24 h, 0.90."
    own = "Leave it empty to take the category's."
    form.input("category", "Category of supply", "II", "", rules.CATEGORY, asked)
    form.input("own_required", "Own required probability", None, "", rules.INNER_SHARE.or_empty(), own)
    form.input("own_tolerated", "Own tolerated break", None, "h", rules.NON_NEGATIVE.or_empty(), own)
    required = 'IF(own_required="",REL_REQUIRED(category),own_required)'
    form.result("required", "Required probability", required, "", looks.PROBABILITY)
    tolerated = 'IF(own_tolerated="",REL_TOLERATED(category),own_tolerated)'
    form.result("tolerated", "Tolerated break", tolerated, "h", looks.HUNDREDTHS)


def short_period(probability: str, years: str) -> Caveat:
    """The warning for a verdict that is met only because its period is under a year."""
    yearly = f"POWER({probability},1/({years}))"
    return Caveat(
        f"AND({probability}-required>=0,{yearly}<required)",
        f'"The short period flatters: a whole year gives "&FIXED({yearly},4,TRUE)&", which is not enough."',
    )
