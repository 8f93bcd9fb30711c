\Problem name: 

Minimize
obj: x0 + 2 x1 + 3 x2 + 4 x3 + 5 x4 + 6 x5 + 7 x6 + 8 x7 + 9 x8 + 10 x9
 + 12.50000 x10
Subject To
cons0:  x0 + x10 >= 2
cons1:  x1 + x10 >= 3
cons2:  x2 + x10 >= 4
cons3:  x3 + x10 >= 5
cons4:  x4 + x10 >= 6
cons5:  x5 + x10 >= 7
cons6:  x6 + x10 >= 8
cons7:  x7 + x10 >= 9
cons8:  x8 + x10 >= 10
cons9:  x9 + x10 >= 11
Bounds
 x1 Free
 2 <= x2
 0 <= x3 <= 1
x4 <= 30
 x4 Free
 -3 <= x5 <= 0.50000
 x7 Free
 2 <= x8
 0 <= x9 <= 1
 0 <= x10 <= 20
End
