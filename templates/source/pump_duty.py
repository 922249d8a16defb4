"""The pump station's duty: the flow with units out, and how many must run to keep the emergency share."""

from templates.source.kit import looks, rules
from templates.source.kit.form import Form
from templates.source.kit.tables import FormColumn, fixed_table

HAS_DUTY = "ISNUMBER(duty_flow)"
_ROWS = 6


def duty(form: Form) -> None:
    """Defines `needed`: the fewest running units that are no break. With no duty, that is all the working ones."""
    form.prose(
        "With a duty and the two curves, losing a unit is a break only if the flow falls under the emergency share. "
        "Leave the next four cells empty to count one unit too few as a break."
    )
    positive = rules.POSITIVE.or_empty()
    form.input("duty_flow", "Duty: flow", None, "l/s", positive, "Of all the working units together.")
    form.input("duty_head", "Duty: head", None, "m", positive, "Both curves pass through the duty.")
    form.input("shutoff_head", "Pump's shut-off head", None, "m", positive, "Its head at no flow.")
    checks = [
        (
            "OR(COUNT(duty_flow,duty_head,shutoff_head,lift)=0,COUNT(duty_flow,duty_head,shutoff_head,lift)=4)",
            "Duty: enter the flow, the head, the shut-off head and the static lift, or clear all four.",
        ),
        (
            f"IF({HAS_DUTY},AND(shutoff_head>duty_head,duty_head>=lift),TRUE)",
            "Duty: the head must be under the shut-off head, and no less than the static lift.",
        ),
    ]
    form.input(
        "lift",
        "Static lift",
        None,
        "m",
        rules.NUMBER.or_empty(),
        "The system's head at no flow.",
        also=checks,
    )
    kept = "Of the duty's flow. Less than this is a break."
    form.input("emergency_share", "Emergency share", 0.7, "", rules.POSITIVE_SHARE, kept, shown="0.0%")
    ratio = "((shutoff_head-lift)/POWER(emergency_share,2)-duty_head+lift)/(shutoff_head-duty_head)"
    fewest = f"IF({HAS_DUTY},MAX(1,ROUNDUP(ROUND(working/SQRT({ratio}),9),0)),working)"
    form.result(
        "needed", "Units that must run", fewest, "", looks.WHOLE, "With fewer, the station counts as stopped."
    )

    def shown(formula: str) -> str:
        return f'IF(AND({HAS_DUTY},{{k}}<=working),{formula},"")'

    losses = "(shutoff_head-duty_head)*POWER(working/{running},2)+duty_head-lift"
    out = 'IF({k}>1,spares+{k}-1,IF(spares=0,0,"up to "&spares))&""'
    columns = [
        FormColumn("out", "Units out, with the spares", formula=shown(out)),
        FormColumn("running", "Units running", formula=shown("working+1-{k}")),
        FormColumn("flow", "Flow (l/s)", looks.TENTHS, formula=shown("duty_flow*{share}")),
        FormColumn("share", "Of the duty", "0.0%", formula=shown(f"SQRT((shutoff_head-lift)/({losses}))")),
        FormColumn("head", "Head (m)", looks.TENTHS, formula=shown("lift+(duty_head-lift)*POWER({share},2)")),
        FormColumn("each", "Each pump (l/s)", looks.TENTHS, formula=shown("{flow}/{running}")),
        FormColumn(
            "met", "Enough?", formula=shown('IF({running}>=needed,"yes","no")'), align="center", span=2
        ),
    ]
    fixed_table(form, "flows", columns, [()] * _ROWS, marked='{met}="yes"', height=15)
