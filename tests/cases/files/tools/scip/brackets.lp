\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 8 (0 binary, 0 integer, 0 implicit integer, 8 continuous)
\   Constraints      : 7
Minimize
 Obj: +1 x[1,2] +2 y(a,b) +3 z.low +4 w{3} +5 cost$ +6 x[a-b] +7 p(12:00) +12.5 spare
Subject to
 x[1,2]: +1 x[1,2] +1 spare >= +2
 y(a,b): +1 y(a,b) +1 spare >= +3
 z.low: +1 z.low +1 spare >= +4
 w{3}: +1 w{3} +1 spare >= +5
 cost$: +1 cost$ +1 spare >= +6
 x[a-b]: +1 x[a-b] +1 spare >= +7
 p(12:00): +1 p(12:00) +1 spare >= +8
Bounds
 y(a,b) free
 2 <= z.low
 0 <= w{3} <= 1
 -inf <= cost$ <= 30
 -3 <= x[a-b] <= 0.5
 0 <= spare <= 20
End
