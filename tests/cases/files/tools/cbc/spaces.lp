\Problem name: 

Minimize
obj: x0 + 2 x1 + 12.50000 x2
Subject To
cons0:  x0 + x2 >= 2
cons1:  x1 + x2 >= 3
Bounds
 x1 Free
 0 <= x2 <= 20
End
