"""The improving moves of the local search.

exchange.pyx moves customers between two facilities. placement.pyx moves a facility, with banded.pyx for costs that have
steps. equipment.pyx changes a facility's machines and its kind.
"""
