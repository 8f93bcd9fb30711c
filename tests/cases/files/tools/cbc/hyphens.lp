\Problem name: 

Minimize
obj: x0 + 2 x1 + 3 x2 + 4 x3 + 12.50000 x4
Subject To
cons0:  x0 + x4 >= 2
cons1:  x1 + x4 >= 3
cons2:  x2 + x4 >= 4
cons3:  x3 + x4 >= 5
Bounds
 x1 Free
 2 <= x2
 0 <= x3 <= 1
 0 <= x4 <= 20
End
