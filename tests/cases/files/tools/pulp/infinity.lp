\* model *\
Minimize
OBJ: inf + 3 infinity + 2 nan + 12.5 spare
Subject To
inf: inf + spare >= 2
infinity: infinity + spare >= 4
nan: nan + spare >= 3
Bounds
 2 <= infinity
 nan free
 spare <= 20
End
