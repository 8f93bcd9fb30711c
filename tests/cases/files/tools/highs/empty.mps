NAME        
ROWS
 N  Obj     
 L  nothing 
 G  cap     
 G  void    
COLUMNS
    make      Obj       3
    make      cap       1
    idle      Obj       0
    unused    Obj       0
    costly    Obj       -1
RHS
    RHS_V     nothing   5
    RHS_V     cap       10
    RHS_V     void      -2
BOUNDS
 UP BOUND     make      50
 UP BOUND     idle      50
 UP BOUND     costly    4
ENDATA
