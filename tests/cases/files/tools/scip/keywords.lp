\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 11 (0 binary, 0 integer, 0 implicit integer, 11 continuous)
\   Constraints      : 10
Minimize
 Obj: +1 gen +2 bin +3 free +4 st +5 end +6 e1 +7 max +8 bounds +9 int +10 RHS +12.5 spare
Subject to
 gen: +1 gen +1 spare >= +2
 bin: +1 bin +1 spare >= +3
 free: +1 free +1 spare >= +4
 st: +1 st +1 spare >= +5
 end: +1 end +1 spare >= +6
 e1: +1 e1 +1 spare >= +7
 max: +1 max +1 spare >= +8
 bounds: +1 bounds +1 spare >= +9
 int: +1 int +1 spare >= +10
 RHS: +1 RHS +1 spare >= +11
Bounds
 bin free
 2 <= free
 0 <= st <= 1
 -inf <= end <= 30
 -3 <= e1 <= 0.5
 bounds free
 2 <= int
 0 <= RHS <= 1
 0 <= spare <= 20
End
