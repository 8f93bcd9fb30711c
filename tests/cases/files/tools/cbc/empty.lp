\Problem name: 

Minimize
OBJROW: 3 make - costly
Subject To
nothing:  <= 5
cap:  make >= 10
void:  >= -2
Bounds
 0 <= make <= 50
 0 <= idle <= 50
 0 <= costly <= 4
End
