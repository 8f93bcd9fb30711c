NAME        
ROWS
 N  Obj     
 G  Zürich#0
 G  Δp#1   
 G  東京#2
COLUMNS
    p0(Zürich)#0  Obj       1
    p0(Zürich)#0  Zürich#0  1
    p1(Δp)#1  Obj       2
    p1(Δp)#1  Δp#1     1
    p2(東京)#2  Obj       3
    p2(東京)#2  東京#2  1
    p3(spare)#3  Obj       12.5
    p3(spare)#3  Zürich#0  1
    p3(spare)#3  Δp#1     1
    p3(spare)#3  東京#2  1
RHS
    RHS_V     Zürich#0  2
    RHS_V     Δp#1     3
    RHS_V     東京#2  4
BOUNDS
 FR BOUND     p1(Δp)#1
 LO BOUND     p2(東京)#2  2
 UP BOUND     p3(spare)#3  20
ENDATA
