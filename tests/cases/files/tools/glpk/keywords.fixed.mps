* Problem:
* Class:      LP
* Rows:       10
* Columns:    11
* Non-zeros:  20
* Format:     Fixed MPS
*
NAME
ROWS
 N  R0000000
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
    gen       R0000000             1   gen                  1
    bin       R0000000             2   bin                  1
    free      R0000000             3   free                 1
    st        R0000000             4   st                   1
    end       R0000000             5   end                  1
    e1        R0000000             6   e1                   1
    max       R0000000             7   max                  1
    bounds    R0000000             8   bounds               1
    int       R0000000             9   int                  1
    RHS       R0000000            10   RHS                  1
    spare     R0000000          12.5   gen                  1
    spare     bin                  1   free                 1
    spare     st                   1   end                  1
    spare     e1                   1   max                  1
    spare     bounds               1   int                  1
    spare     RHS                  1
RHS
    RHS1      gen                  2   bin                  3
    RHS1      free                 4   st                   5
    RHS1      end                  6   e1                   7
    RHS1      max                  8   bounds               9
    RHS1      int                 10   RHS                 11
BOUNDS
 FR BND1      bin     
 LO BND1      free                 2
 UP BND1      st                   1
 MI BND1      end     
 UP BND1      end                 30
 LO BND1      e1                  -3
 UP BND1      e1                 0.5
 FR BND1      bounds  
 LO BND1      int                  2
 UP BND1      RHS                  1
 UP BND1      spare               20
ENDATA
