NAME        
ROWS
 N  Obj     
 G  2nd#0   
 G  1e3x#1  
 G  2030_cap#2
COLUMNS
    p0(2nd)#0  Obj       1
    p0(2nd)#0  2nd#0     1
    p1(1e3x)#1  Obj       2
    p1(1e3x)#1  1e3x#1    1
    p2(2030_cap)#2  Obj       3
    p2(2030_cap)#2  2030_cap#2  1
    p3(spare)#3  Obj       12.5
    p3(spare)#3  2nd#0     1
    p3(spare)#3  1e3x#1    1
    p3(spare)#3  2030_cap#2  1
RHS
    RHS_V     2nd#0     2
    RHS_V     1e3x#1    3
    RHS_V     2030_cap#2  4
BOUNDS
 FR BOUND     p1(1e3x)#1
 LO BOUND     p2(2030_cap)#2  2
 UP BOUND     p3(spare)#3  20
ENDATA
