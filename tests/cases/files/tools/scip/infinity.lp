\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 4 (0 binary, 0 integer, 0 implicit integer, 4 continuous)
\   Constraints      : 3
Minimize
 Obj: +1 inf +2 nan +3 infinity +12.5 spare
Subject to
 inf: +1 inf +1 spare >= +2
 nan: +1 nan +1 spare >= +3
 infinity: +1 infinity +1 spare >= +4
Bounds
 nan free
 2 <= infinity
 0 <= spare <= 20
End
