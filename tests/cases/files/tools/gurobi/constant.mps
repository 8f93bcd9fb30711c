NAME 
ROWS
 N  OBJ
 G  cap     
COLUMNS
    make      OBJ       3
    make      cap       1
RHS
    RHS1      OBJ       -100
    RHS1      cap       10
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 UP BND1      make      50
ENDATA
