"""The helpers of a generated program. Nothing imports them: a program gets a copy of those that it needs.

Two blank lines end a module's imports, and each of its definitions. An import from outside this package takes a line
for each name, since it is copied only where that name is used.
"""
