\* model *\
Minimize
OBJ: - costly + 3 make
Subject To
cap: make >= 10
_dummy: __dummy = 0
nothing: __dummy <= 5
void: __dummy >= -2
Bounds
 costly <= 4
 make <= 50
End
