NAME          BLANK   
ROWS
 N  OBJROW
 G  x[1,2]
 G  y(a,b)
 G  z.low
 G  w{3}
 G  cost$
 G  x[a-b]
 G  p(12:00)
COLUMNS
    x[1,2]    OBJROW    1.             x[1,2]    1.          
    y(a,b)    OBJROW    2.             y(a,b)    1.          
    z.low     OBJROW    3.             z.low     1.          
    w{3}      OBJROW    4.             w{3}      1.          
    cost$     OBJROW    5.             cost$     1.          
    x[a-b]    OBJROW    6.             x[a-b]    1.          
    p(12:00)  OBJROW    7.             p(12:00)  1.          
    spare     OBJROW    12.5           x[1,2]    1.          
    spare     y(a,b)    1.             z.low     1.          
    spare     w{3}      1.             cost$     1.          
    spare     x[a-b]    1.             p(12:00)  1.          
RHS
    RHS       x[1,2]    2.             y(a,b)    3.          
    RHS       z.low     4.             w{3}      5.          
    RHS       cost$     6.             x[a-b]    7.          
    RHS       p(12:00)  8.          
BOUNDS
 FR BOUND     y(a,b)           1e+30
 LO BOUND     z.low     2.          
 UP BOUND     w{3}      1.          
 MI BOUND     cost$           -1e+30
 UP BOUND     cost$     30.         
 LO BOUND     x[a-b]     -3.        
 UP BOUND     x[a-b]    0.5         
 UP BOUND     spare     20.         
ENDATA
