"""Chooses measures: new valves one at a time, or a plan for a budget. docs/advice.md explains the method."""

from xlrel.network.advice.budget import BudgetPlan, Measure, best_measures, plan_budget
from xlrel.network.advice.valves import Advice, NewValve, advise

__all__ = ["Advice", "BudgetPlan", "Measure", "NewValve", "advise", "best_measures", "plan_budget"]
