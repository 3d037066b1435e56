"""Allocates a reliability goal among a system's parts: by apportionment, least cost or priced options."""
