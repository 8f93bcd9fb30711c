\Problem name: 

Minimize
obj: x0 + 2 x1 + 3 x2 + 12.50000 x3
Subject To
cons0:  x0 + x3 >= 2
cons1:  x1 + x3 >= 3
cons2:  x2 + x3 >= 4
Bounds
 x1 Free
 2 <= x2
 0 <= x3 <= 20
End
