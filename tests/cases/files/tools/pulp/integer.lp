\* model *\
Minimize
OBJ: gen + 10 spare
Subject To
need: 2 gen + spare >= 1
Bounds
 0 <= gen
Generals
gen
End
