\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 3 (0 binary, 0 integer, 0 implicit integer, 3 continuous)
\   Constraints      : 2
Minimize
 Obj: +1 12 +2 7 +12.5 spare
Subject to
 12: +1 12 +1 spare >= +2
 7: +1 7 +1 spare >= +3
Bounds
 7 free
 0 <= spare <= 20
End
