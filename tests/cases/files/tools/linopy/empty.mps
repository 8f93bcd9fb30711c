NAME        
ROWS
 N  Obj     
 G  cap#0   
COLUMNS
    p0(make)#0  Obj       3
    p0(make)#0  cap#0     1
    p1(idle)#1  Obj       0
    p2(unused)#2  Obj       0
    p3(costly)#3  Obj       -1
RHS
    RHS_V     cap#0     10
BOUNDS
 UP BOUND     p0(make)#0  50
 UP BOUND     p1(idle)#1  50
 UP BOUND     p3(costly)#3  4
ENDATA
