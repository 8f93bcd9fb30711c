NAME        
ROWS
 N  Obj     
 G  inf#0   
 G  nan#1   
 G  infinity#2
COLUMNS
    p0(inf)#0  Obj       1
    p0(inf)#0  inf#0     1
    p1(nan)#1  Obj       2
    p1(nan)#1  nan#1     1
    p2(infinity)#2  Obj       3
    p2(infinity)#2  infinity#2  1
    p3(spare)#3  Obj       12.5
    p3(spare)#3  inf#0     1
    p3(spare)#3  nan#1     1
    p3(spare)#3  infinity#2  1
RHS
    RHS_V     inf#0     2
    RHS_V     nan#1     3
    RHS_V     infinity#2  4
BOUNDS
 FR BOUND     p1(nan)#1
 LO BOUND     p2(infinity)#2  2
 UP BOUND     p3(spare)#3  20
ENDATA
