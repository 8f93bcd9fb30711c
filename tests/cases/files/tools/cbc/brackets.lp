\Problem name: 

Minimize
obj: x0 + 2 x1 + 3 x2 + 4 x3 + 5 x4 + 6 x5 + 7 x6 + 12.50000 x7
Subject To
cons0:  x0 + x7 >= 2
cons1:  x1 + x7 >= 3
cons2:  x2 + x7 >= 4
cons3:  x3 + x7 >= 5
cons4:  x4 + x7 >= 6
cons5:  x5 + x7 >= 7
cons6:  x6 + x7 >= 8
Bounds
 x1 Free
 2 <= x2
 0 <= x3 <= 1
x4 <= 30
 x4 Free
 -3 <= x5 <= 0.50000
 0 <= x7 <= 20
End
