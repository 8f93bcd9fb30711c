\* model *\
Minimize
OBJ: 5 cost$ + 7 p(12:00) + 12.5 spare + 4 w{3} + x_1,2_ + 6 x_a_b_ + 2 y(a,b)
 + 3 z.low
Subject To
cost$: cost$ + spare >= 6
p(12:00): p(12:00) + spare >= 8
w{3}: spare + w{3} >= 5
x_1,2_: spare + x_1,2_ >= 2
x_a_b_: spare + x_a_b_ >= 7
y(a,b): spare + y(a,b) >= 3
z.low: spare + z.low >= 4
Bounds
 -inf <= cost$ <= 30
 spare <= 20
 w{3} <= 1
 -3 <= x_a_b_ <= 0.5
 y(a,b) free
 2 <= z.low
End
