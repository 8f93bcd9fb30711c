NAME 
ROWS
 N  OBJ
 G  c0      
 G  c1      
COLUMNS
    C0(1)     OBJ       1
    C0(1)     c0        1
    C1(1)     OBJ       2
    C1(1)     c1        1
    C2(2)     OBJ       12.5
    C2(2)     c0        1
    C2(2)     c1        1
RHS
    RHS1      c0        2
    RHS1      c1        3
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 FR BND1      C1(1)   
 UP BND1      C2(2)     20
ENDATA
