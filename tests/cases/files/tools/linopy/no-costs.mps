NAME        
ROWS
 N  NoObj   
 G  cap#0   
COLUMNS
    p0(make)#0  cap#0     1
RHS
    RHS_V     cap#0     10
ENDATA
