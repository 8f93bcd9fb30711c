\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 4 (0 binary, 0 integer, 0 implicit integer, 4 continuous)
\   Constraints      : 3
Minimize
 Obj: +1 2nd +2 1e3x +3 2030_cap +12.5 spare
Subject to
 2nd: +1 2nd +1 spare >= +2
 1e3x: +1 1e3x +1 spare >= +3
 2030_cap: +1 2030_cap +1 spare >= +4
Bounds
 1e3x free
 2 <= 2030_cap
 0 <= spare <= 20
End
