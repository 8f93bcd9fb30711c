NAME          BLANK   
ROWS
 N  OBJROW
 G  gen
 G  bin
 G  free
 G  st
 G  end
 G  e1
 G  max
 G  bounds
 G  int
 G  RHS
COLUMNS
    gen       OBJROW    1.             gen       1.          
    bin       OBJROW    2.             bin       1.          
    free      OBJROW    3.             free      1.          
    st        OBJROW    4.             st        1.          
    end       OBJROW    5.             end       1.          
    e1        OBJROW    6.             e1        1.          
    max       OBJROW    7.             max       1.          
    bounds    OBJROW    8.             bounds    1.          
    int       OBJROW    9.             int       1.          
    RHS       OBJROW    10.            RHS       1.          
    spare     OBJROW    12.5           gen       1.          
    spare     bin       1.             free      1.          
    spare     st        1.             end       1.          
    spare     e1        1.             max       1.          
    spare     bounds    1.             int       1.          
    spare     RHS       1.          
RHS
    RHS       gen       2.             bin       3.          
    RHS       free      4.             st        5.          
    RHS       end       6.             e1        7.          
    RHS       max       8.             bounds    9.          
    RHS       int       10.            RHS       11.         
BOUNDS
 FR BOUND     bin              1e+30
 LO BOUND     free      2.          
 UP BOUND     st        1.          
 MI BOUND     end             -1e+30
 UP BOUND     end       30.         
 LO BOUND     e1         -3.        
 UP BOUND     e1        0.5         
 FR BOUND     bounds           1e+30
 LO BOUND     int       2.          
 UP BOUND     RHS       1.          
 UP BOUND     spare     20.         
ENDATA
