\* model *\
Minimize
OBJ: 6 above + 3 below - 2 capped + 7 fixed + loose - 4 minus + 5 negative
 - 8 nonpos
Subject To
cellar: - below + minus <= 9
floor: capped + loose >= -6
Bounds
 -1.5 <= above
 -inf <= below <= 5
 capped <= 4
 fixed = 2.5
 loose free
 -inf <= minus <= -2
 -7 <= negative <= -3
 -inf <= nonpos <= 0
End
