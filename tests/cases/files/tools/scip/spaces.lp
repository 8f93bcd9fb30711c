\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 3 (0 binary, 0 integer, 0 implicit integer, 3 continuous)
\   Constraints      : 2
Minimize
 Obj: +1 new york +2 x[a b] +12.5 spare
Subject to
 new york: +1 new york +1 spare >= +2
 x[a b]: +1 x[a b] +1 spare >= +3
Bounds
 x[a b] free
 0 <= spare <= 20
End
