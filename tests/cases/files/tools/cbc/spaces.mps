NAME          BLANK   
ROWS
 N  OBJROW
 G  new york
 G  x[a b]
COLUMNS
    new york  OBJROW    1.             new york  1.          
    x[a b]    OBJROW    2.             x[a b]    1.          
    spare     OBJROW    12.5           new york  1.          
    spare     x[a b]    1.          
RHS
    RHS       new york  2.             x[a b]    3.          
BOUNDS
 FR BOUND     x[a b]           1e+30
 UP BOUND     spare     20.         
ENDATA
