"""The audit of any step from traces to traces: what it made up, and what it took away."""

from seisproof.audit.steps import fk, fxdecon, mix, rank
from seisproof.audit.verdict import Audit, audit_gather

__all__ = ["Audit", "audit_gather", "fk", "fxdecon", "mix", "rank"]
