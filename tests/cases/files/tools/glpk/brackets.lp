\* Problem: Unknown *\

Minimize
 obj: + x(1,2) + 2 y(a,b) + 3 z.low + 4 w{3} + 5 cost$ + 6 x(a~b)
 + 7 x_7 + 12.5 spare

Subject To
 x(1,2): + x(1,2) + spare >= 2
 y(a,b): + y(a,b) + spare >= 3
 z.low: + z.low + spare >= 4
 w{3}: + w{3} + spare >= 5
 cost$: + cost$ + spare >= 6
 x(a~b): + x(a~b) + spare >= 7
 r_7: + x_7 + spare >= 8

Bounds
 y(a,b) free
 z.low >= 2
 0 <= w{3} <= 1
 -Inf <= cost$ <= 30
 -3 <= x(a~b) <= 0.5
 0 <= spare <= 20

End
