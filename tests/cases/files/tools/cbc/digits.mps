NAME          BLANK   
ROWS
 N  OBJROW
 G  2nd
 G  1e3x
 G  2030_cap
COLUMNS
    2nd       OBJROW    1.             2nd       1.          
    1e3x      OBJROW    2.             1e3x      1.          
    2030_cap  OBJROW    3.             2030_cap  1.          
    spare     OBJROW    12.5           2nd       1.          
    spare     1e3x      1.             2030_cap  1.          
RHS
    RHS       2nd       2.             1e3x      3.          
    RHS       2030_cap  4.          
BOUNDS
 FR BOUND     1e3x             1e+30
 LO BOUND     2030_cap  2.          
 UP BOUND     spare     20.         
ENDATA
