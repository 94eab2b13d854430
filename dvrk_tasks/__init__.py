"""Behaviour-tree tasks for the da Vinci Research Kit."""
