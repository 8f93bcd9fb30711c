\* model *\
Minimize
OBJ: __dummy
Subject To
cap: make >= 10
Bounds
 __dummy = 0
End
