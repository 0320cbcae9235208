"""Controllers, and the files that hold them and the evidence for answers."""

from wmpdecl.strategy.certificate import certificate_text
from wmpdecl.strategy.controller import Strategy, load_strategy, save_strategies, synthesise
from wmpdecl.strategy.plan import Promise

__all__ = ["Promise", "Strategy", "certificate_text", "load_strategy", "save_strategies", "synthesise"]
