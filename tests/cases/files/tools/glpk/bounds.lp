\* Problem: Unknown *\

Minimize
 obj: + loose - 2 capped + 3 below - 4 minus + 5 negative + 6 above
 + 7 fixed - 8 nonpos

Subject To
 floor: + loose + capped >= -6
 cellar: - below + minus <= 9

Bounds
 loose free
 0 <= capped <= 4
 -Inf <= below <= 5
 -Inf <= minus <= -2
 -7 <= negative <= -3
 above >= -1.5
 fixed = 2.5
 -Inf <= nonpos <= 0

End
