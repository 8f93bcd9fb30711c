NAME        
ROWS
 N  Obj     
 G  r0      
 G  r1      
 G  r2      
 G  r3      
COLUMNS
    c0        Obj       1
    c0        r0        1
    c1        Obj       2
    c1        r1        1
    c2        Obj       3
    c2        r2        1
    c3        Obj       4
    c3        r3        1
    c4        Obj       12.5
    c4        r0        1
    c4        r1        1
    c4        r2        1
    c4        r3        1
RHS
    RHS_V     r0        2
    RHS_V     r1        3
    RHS_V     r2        4
    RHS_V     r3        5
BOUNDS
 FR BOUND     c1      
 LO BOUND     c2        2
 UP BOUND     c3        1
 UP BOUND     c4        20
ENDATA
