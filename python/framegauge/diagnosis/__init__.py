"""Tells coding damage from transmission damage, and scores both on one scale.

After Gutiérrez, Raake, Argyropoulos and García, "Rule-Based Combination of Video Quality Metrics".
"""

from framegauge.diagnosis.result import Diagnosis, Event, Region
from framegauge.diagnosis.verdict import diagnose

__all__ = ["Diagnosis", "Event", "Region", "diagnose"]
