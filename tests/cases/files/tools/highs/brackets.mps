NAME        
ROWS
 N  Obj     
 G  r0      
 G  r1      
 G  r2      
 G  r3      
 G  r4      
 G  r5      
 G  r6      
COLUMNS
    c0        Obj       1
    c0        r0        1
    c1        Obj       2
    c1        r1        1
    c2        Obj       3
    c2        r2        1
    c3        Obj       4
    c3        r3        1
    c4        Obj       5
    c4        r4        1
    c5        Obj       6
    c5        r5        1
    c6        Obj       7
    c6        r6        1
    c7        Obj       12.5
    c7        r0        1
    c7        r1        1
    c7        r2        1
    c7        r3        1
    c7        r4        1
    c7        r5        1
    c7        r6        1
RHS
    RHS_V     r0        2
    RHS_V     r1        3
    RHS_V     r2        4
    RHS_V     r3        5
    RHS_V     r4        6
    RHS_V     r5        7
    RHS_V     r6        8
BOUNDS
 FR BOUND     c1      
 LO BOUND     c2        2
 UP BOUND     c3        1
 MI BOUND     c4      
 UP BOUND     c4        30
 LO BOUND     c5        -3
 UP BOUND     c5        0.5
 UP BOUND     c7        20
ENDATA
