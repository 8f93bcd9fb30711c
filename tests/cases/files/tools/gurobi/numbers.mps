NAME 
ROWS
 N  OBJ
 G  12      
 G  7       
COLUMNS
    12        OBJ       1
    12        12        1
    7         OBJ       2
    7         7         1
    spare     OBJ       12.5
    spare     12        1
    spare     7         1
RHS
    RHS1      12        2
    RHS1      7         3
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 FR BND1      7       
 UP BND1      spare     20
ENDATA
