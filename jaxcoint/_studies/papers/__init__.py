"""The papers' designs and published figures."""

from jaxcoint._studies.papers.reproduction import Reproduction, reproduce

__all__ = ["Reproduction", "reproduce"]
