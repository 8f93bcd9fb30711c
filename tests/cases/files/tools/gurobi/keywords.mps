NAME 
ROWS
 N  OBJ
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
    gen       OBJ       1
    gen       gen       1
    bin       OBJ       2
    bin       bin       1
    free      OBJ       3
    free      free      1
    st        OBJ       4
    st        st        1
    end       OBJ       5
    end       end       1
    e1        OBJ       6
    e1        e1        1
    max       OBJ       7
    max       max       1
    bounds    OBJ       8
    bounds    bounds    1
    int       OBJ       9
    int       int       1
    RHS       OBJ       10
    RHS       RHS       1
    spare     OBJ       12.5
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
    RHS1      gen       2
    RHS1      bin       3
    RHS1      free      4
    RHS1      st        5
    RHS1      end       6
    RHS1      e1        7
    RHS1      max       8
    RHS1      bounds    9
    RHS1      int       10
    RHS1      RHS       11
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 FR BND1      bin     
 LO BND1      free      2
 UP BND1      st        1
 MI BND1      end     
 UP BND1      end       30
 LO BND1      e1        -3
 UP BND1      e1        0.5
 FR BND1      bounds  
 LO BND1      int       2
 UP BND1      RHS       1
 UP BND1      spare     20
ENDATA
