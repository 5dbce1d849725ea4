"""Reads and checks a flow file."""

from pyflow.config.flow import Flow, load_flow

__all__ = ["Flow", "load_flow"]
