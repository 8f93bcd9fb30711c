\* model *\
Minimize
OBJ: 3 make
Subject To
cap: make >= 10
Bounds
 make <= 50
End
