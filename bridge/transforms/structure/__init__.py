"""Recognising tours and schedules in a matrix of whole numbers, without looking at names.

Each pattern finds constraints that follow from the rows, so adding them loses no solution. The
rows stay, so it gains none either. Only a flow that any tour can carry is left out.
"""
