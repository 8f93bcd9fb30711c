*SENSE:Minimize
NAME          model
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
    RHS       RHS        1.000000000000e+00
    RHS       OBJ        1.000000000000e+01
    bin       bin        1.000000000000e+00
    bin       OBJ        2.000000000000e+00
    bounds    bounds     1.000000000000e+00
    bounds    OBJ        8.000000000000e+00
    e1        e1         1.000000000000e+00
    e1        OBJ        6.000000000000e+00
    end       end        1.000000000000e+00
    end       OBJ        5.000000000000e+00
    free      free       1.000000000000e+00
    free      OBJ        3.000000000000e+00
    gen       gen        1.000000000000e+00
    gen       OBJ        1.000000000000e+00
    int       int        1.000000000000e+00
    int       OBJ        9.000000000000e+00
    max       max        1.000000000000e+00
    max       OBJ        7.000000000000e+00
    spare     gen        1.000000000000e+00
    spare     bin        1.000000000000e+00
    spare     free       1.000000000000e+00
    spare     st         1.000000000000e+00
    spare     end        1.000000000000e+00
    spare     e1         1.000000000000e+00
    spare     max        1.000000000000e+00
    spare     bounds     1.000000000000e+00
    spare     int        1.000000000000e+00
    spare     RHS        1.000000000000e+00
    spare     OBJ        1.250000000000e+01
    st        st         1.000000000000e+00
    st        OBJ        4.000000000000e+00
RHS
    RHS       gen        2.000000000000e+00
    RHS       bin        3.000000000000e+00
    RHS       free       4.000000000000e+00
    RHS       st         5.000000000000e+00
    RHS       end        6.000000000000e+00
    RHS       e1         7.000000000000e+00
    RHS       max        8.000000000000e+00
    RHS       bounds     9.000000000000e+00
    RHS       int        1.000000000000e+01
    RHS       RHS        1.100000000000e+01
BOUNDS
 UP BND       RHS        1.000000000000e+00
 FR BND       bin     
 FR BND       bounds  
 LO BND       e1        -3.000000000000e+00
 UP BND       e1         5.000000000000e-01
 MI BND       end     
 UP BND       end        3.000000000000e+01
 LO BND       free       2.000000000000e+00
 LO BND       int        2.000000000000e+00
 UP BND       spare      2.000000000000e+01
 UP BND       st         1.000000000000e+00
ENDATA
