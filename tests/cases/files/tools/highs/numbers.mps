NAME        
ROWS
 N  Obj     
 G  12      
 G  7       
COLUMNS
    12        Obj       1
    12        12        1
    7         Obj       2
    7         7         1
    spare     Obj       12.5
    spare     12        1
    spare     7         1
RHS
    RHS_V     12        2
    RHS_V     7         3
BOUNDS
 FR BOUND     7       
 UP BOUND     spare     20
ENDATA
