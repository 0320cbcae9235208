"""Controllers, and the files that hold them and the evidence for answers."""

from wmpdecl.strategy.certificate import certificate_text
from wmpdecl.strategy.controller import Controller, synthesise
from wmpdecl.strategy.files import load_strategy, strategies_text
from wmpdecl.strategy.plan import Promise

__all__ = ["Controller", "Promise", "certificate_text", "load_strategy", "strategies_text", "synthesise"]
