NAME        
ROWS
 N  Obj     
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
    gen       Obj       1
    gen       gen       1
    bin       Obj       2
    bin       bin       1
    free      Obj       3
    free      free      1
    st        Obj       4
    st        st        1
    end       Obj       5
    end       end       1
    e1        Obj       6
    e1        e1        1
    max       Obj       7
    max       max       1
    bounds    Obj       8
    bounds    bounds    1
    int       Obj       9
    int       int       1
    RHS       Obj       10
    RHS       RHS       1
    spare     Obj       12.5
    spare     gen       1
    spare     bin       1
    spare     free      1
    spare     st        1
    spare     end       1
    spare     e1        1
    spare     max       1
    spare     bounds    1
    spare     int       1
    spare     RHS       1
RHS
    RHS_V     gen       2
    RHS_V     bin       3
    RHS_V     free      4
    RHS_V     st        5
    RHS_V     end       6
    RHS_V     e1        7
    RHS_V     max       8
    RHS_V     bounds    9
    RHS_V     int       10
    RHS_V     RHS       11
BOUNDS
 FR BOUND     bin     
 LO BOUND     free      2
 UP BOUND     st        1
 MI BOUND     end     
 UP BOUND     end       30
 LO BOUND     e1        -3
 UP BOUND     e1        0.5
 FR BOUND     bounds  
 LO BOUND     int       2
 UP BOUND     RHS       1
 UP BOUND     spare     20
ENDATA
