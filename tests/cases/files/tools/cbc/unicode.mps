NAME          BLANK   
ROWS
 N  OBJROW
 G  Zürich
 G  Δp
 G  東京
COLUMNS
    Zürich   OBJROW    1.             Zürich   1.          
    Δp       OBJROW    2.             Δp       1.          
    東京    OBJROW    3.             東京    1.          
    spare     OBJROW    12.5           Zürich   1.          
    spare     Δp       1.             東京    1.          
RHS
    RHS       Zürich   2.             Δp       3.          
    RHS       東京    4.          
BOUNDS
 FR BOUND     Δp              1e+30
 LO BOUND     東京    2.          
 UP BOUND     spare     20.         
ENDATA
