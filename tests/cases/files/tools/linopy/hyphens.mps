NAME        
ROWS
 N  Obj     
 G  flow_FR_DE#0
 G  flow_FR_BE#1
 G  on_shore#2
 G  t_1#3   
COLUMNS
    p0(flow_FR-DE)#0  Obj       1
    p0(flow_FR-DE)#0  flow_FR_DE#0  1
    p1(flow_FR-BE)#1  Obj       2
    p1(flow_FR-BE)#1  flow_FR_BE#1  1
    p2(on-shore)#2  Obj       3
    p2(on-shore)#2  on_shore#2  1
    p3(t-1)#3  Obj       4
    p3(t-1)#3  t_1#3     1
    p4(spare)#4  Obj       12.5
    p4(spare)#4  flow_FR_DE#0  1
    p4(spare)#4  flow_FR_BE#1  1
    p4(spare)#4  on_shore#2  1
    p4(spare)#4  t_1#3     1
RHS
    RHS_V     flow_FR_DE#0  2
    RHS_V     flow_FR_BE#1  3
    RHS_V     on_shore#2  4
    RHS_V     t_1#3     5
BOUNDS
 FR BOUND     p1(flow_FR-BE)#1
 LO BOUND     p2(on-shore)#2  2
 UP BOUND     p3(t-1)#3  1
 UP BOUND     p4(spare)#4  20
ENDATA
