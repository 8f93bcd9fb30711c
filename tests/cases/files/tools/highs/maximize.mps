NAME        
OBJSENSE
  MAX
ROWS
 N  Obj     
 G  cap     
COLUMNS
    make      Obj       3
    make      cap       1
RHS
    RHS_V     Obj       7.5
    RHS_V     cap       10
BOUNDS
 UP BOUND     make      50
ENDATA
