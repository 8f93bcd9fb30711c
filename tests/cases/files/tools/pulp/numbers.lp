\* model *\
Minimize
OBJ: 12 + 2 7 + 12.5 spare
Subject To
12: 12 + spare >= 2
7: 7 + spare >= 3
Bounds
 7 free
 spare <= 20
End
