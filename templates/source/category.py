"""The category of supply, and the probability that it asks for."""

from templates.source.kit import looks, rules
from templates.source.kit.form import Form

NORMS = "The norms are those that lecture notes quote from SNiP 2.04.02-84. Check them against the code that binds you."


def category_inputs(form: Form) -> None:
    asked = "Category I asks for 0.9999, II for 0.98, and III for 0.90."
    form.input("category", "Category of supply", "II", "", rules.CATEGORY, asked)
    own = rules.INNER_SHARE.or_empty()
    form.input(
        "own_required", "Own required probability", None, "", own, "Leave it empty to take the category's."
    )


def required_probability(form: Form) -> None:
    chosen = 'IF(own_required="",REL_REQUIRED(category),own_required)'
    form.result("required", "Required probability", chosen, "", looks.PROBABILITY)
