NAME        
ROWS
 N  Obj     
 G  floor#0 
 L  cellar#1
COLUMNS
    p0(loose)#0  Obj       1
    p0(loose)#0  floor#0   1
    p1(capped)#1  Obj       -2
    p1(capped)#1  floor#0   1
    p2(below)#2  Obj       3
    p2(below)#2  cellar#1  -1
    p3(minus)#3  Obj       -4
    p3(minus)#3  cellar#1  1
    p4(negative)#4  Obj       5
    p5(above)#5  Obj       6
    p6(fixed)#6  Obj       7
    p7(nonpos)#7  Obj       -8
RHS
    RHS_V     floor#0   -6
    RHS_V     cellar#1  9
BOUNDS
 FR BOUND     p0(loose)#0
 UP BOUND     p1(capped)#1  4
 MI BOUND     p2(below)#2
 UP BOUND     p2(below)#2  5
 MI BOUND     p3(minus)#3
 UP BOUND     p3(minus)#3  -2
 LO BOUND     p4(negative)#4  -7
 UP BOUND     p4(negative)#4  -3
 LO BOUND     p5(above)#5  -1.5
 FX BOUND     p6(fixed)#6  2.5
 MI BOUND     p7(nonpos)#7
 UP BOUND     p7(nonpos)#7  0
ENDATA
