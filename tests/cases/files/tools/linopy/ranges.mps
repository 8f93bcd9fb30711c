NAME        
ROWS
 N  Obj     
 G  top#0   
 L  top_up#1
 G  bottom#2
 L  bottom_up#3
 E  exact#4 
COLUMNS
    p0(up)#0  Obj       -1
    p0(up)#0  top#0     1
    p0(up)#0  top_up#1  1
    p1(down)#1  Obj       2
    p1(down)#1  bottom#2  1
    p1(down)#1  bottom_up#3  1
    p2(level)#2  Obj       3
    p2(level)#2  top#0     1
    p2(level)#2  top_up#1  1
    p2(level)#2  bottom#2  -1
    p2(level)#2  bottom_up#3  -1
    p2(level)#2  exact#4   2
RHS
    RHS_V     top#0     2
    RHS_V     top_up#1  9
    RHS_V     bottom#2  -8
    RHS_V     bottom_up#3  -1
    RHS_V     exact#4   3
BOUNDS
 FR BOUND     p1(down)#1
ENDATA
