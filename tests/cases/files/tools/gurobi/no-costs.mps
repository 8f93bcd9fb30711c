NAME 
ROWS
 N  OBJ
 G  cap     
COLUMNS
    make      cap       1
RHS
    RHS1      cap       10
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
ENDATA
