NAME 
ROWS
 N  OBJ
 L  nothing 
 G  cap     
 G  void    
COLUMNS
    make      OBJ       3
    make      cap       1
    idle      OBJ       0
    unused    OBJ       0
    costly    OBJ       -1
RHS
    RHS1      nothing   5
    RHS1      cap       10
    RHS1      void      -2
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 UP BND1      make      50
 UP BND1      idle      50
 UP BND1      costly    4
ENDATA
