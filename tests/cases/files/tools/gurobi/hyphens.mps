NAME 
ROWS
 N  OBJ
 G  flow_FR-DE
 G  flow_FR-BE
 G  on-shore
 G  t-1     
COLUMNS
    flow_FR-DE  OBJ       1
    flow_FR-DE  flow_FR-DE  1
    flow_FR-BE  OBJ       2
    flow_FR-BE  flow_FR-BE  1
    on-shore  OBJ       3
    on-shore  on-shore  1
    t-1       OBJ       4
    t-1       t-1       1
    spare     OBJ       12.5
    spare     flow_FR-DE  1
    spare     flow_FR-BE  1
    spare     on-shore  1
    spare     t-1       1
RHS
    RHS1      flow_FR-DE  2
    RHS1      flow_FR-BE  3
    RHS1      on-shore  4
    RHS1      t-1       5
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 FR BND1      flow_FR-BE
 LO BND1      on-shore  2
 UP BND1      t-1       1
 UP BND1      spare     20
ENDATA
