# Objective value = 7.5
ship("Metz")(1) 3
ship("Metz")(2) 0
ship("Lyon")(1) 1
ship("Lyon")(2) 1
level 1.5
