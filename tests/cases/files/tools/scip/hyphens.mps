* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 5 (0 binary, 0 integer, 0 implicit integer, 5 continuous)
*   Constraints      : 4
NAME          model
OBJSENSE
  MIN
ROWS
 N  Obj 
 G  flow_FR-DE 
 G  flow_FR-BE 
 G  on-shore 
 G  t-1 
COLUMNS
    flow_FR-DE  Obj                                1  flow_FR-DE                         1 
    flow_FR-BE  Obj                                2  flow_FR-BE                         1 
    on-shore    on-shore                           1  Obj                                3 
    t-1         Obj                                4  t-1                                1 
    spare       flow_FR-BE                         1  Obj                             12.5 
    spare       on-shore                           1  flow_FR-DE                         1 
    spare       t-1                                1 
RHS
    RHS         flow_FR-DE                         2  flow_FR-BE                         3 
    RHS         on-shore                           4  t-1                                5 
BOUNDS
 PL Bound       flow_FR-DE                           
 FR Bound       flow_FR-BE                           
 LO Bound       on-shore                           2 
 PL Bound       on-shore                             
 UP Bound       t-1                                1 
 UP Bound       spare                             20 
ENDATA