NAME          BLANK   
ROWS
 N  OBJROW
 L  nothing
 G  cap
 G  void
COLUMNS
    make      OBJROW    3.             cap       1.          
    costly    OBJROW     -1.        
RHS
    RHS       nothing   5.             cap       10.         
    RHS       void       -2.        
BOUNDS
 UP BOUND     make      50.         
 UP BOUND     costly    4.          
ENDATA
