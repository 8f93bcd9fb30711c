* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 11 (0 binary, 0 integer, 0 implicit integer, 11 continuous)
*   Constraints      : 10
NAME          model
OBJSENSE
  MIN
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
    gen       Obj                              1  gen                              1 
    bin       Obj                              2  bin                              1 
    free      free                             1  Obj                              3 
    st        Obj                              4  st                               1 
    end       end                              1  Obj                              5 
    e1        e1                               1  Obj                              6 
    max       Obj                              7  max                              1 
    bounds    Obj                              8  bounds                           1 
    int       int                              1  Obj                              9 
    RHS       Obj                             10  RHS                              1 
    spare     bin                              1  free                             1 
    spare     gen                              1  st                               1 
    spare     max                              1  end                              1 
    spare     bounds                           1  e1                               1 
    spare     int                              1  Obj                           12.5 
    spare     RHS                              1 
RHS
    RHS       gen                              2  bin                              3 
    RHS       free                             4  st                               5 
    RHS       end                              6  e1                               7 
    RHS       max                              8  bounds                           9 
    RHS       int                             10  RHS                             11 
BOUNDS
 PL Bound     gen                                
 FR Bound     bin                                
 LO Bound     free                             2 
 PL Bound     free                               
 UP Bound     st                               1 
 MI Bound     end                                
 UP Bound     end                             30 
 LO Bound     e1                              -3 
 UP Bound     e1                             0.5 
 PL Bound     max                                
 FR Bound     bounds                             
 LO Bound     int                              2 
 PL Bound     int                                
 UP Bound     RHS                              1 
 UP Bound     spare                           20 
ENDATA