\* model *\
Minimize
OBJ: 10 RHS + 2 bin + 8 bounds + 6 e1 + 5 end + 3 free + gen + 9 int + 7 max
 + 12.5 spare + 4 st
Subject To
RHS: RHS + spare >= 11
bin: bin + spare >= 3
bounds: bounds + spare >= 9
e1: e1 + spare >= 7
end: end + spare >= 6
free: free + spare >= 4
gen: gen + spare >= 2
int: int + spare >= 10
max: max + spare >= 8
st: spare + st >= 5
Bounds
 RHS <= 1
 bin free
 bounds free
 -3 <= e1 <= 0.5
 -inf <= end <= 30
 2 <= free
 2 <= int
 spare <= 20
 st <= 1
End
