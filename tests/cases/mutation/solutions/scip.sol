solution status: optimal solution found
objective value: 7.5
ship("Metz")(1) 3 (obj:1)
ship("Lyon")(1) 1 (obj:1)
ship("Lyon")(2) 1 (obj:2)
level 1.5 (obj:1)
