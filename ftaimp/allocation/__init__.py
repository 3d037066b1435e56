"""Allocation of a reliability goal: apportionment, least cost and discrete options."""
