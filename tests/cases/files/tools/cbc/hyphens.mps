NAME          BLANK     FREE
ROWS
 N  OBJROW
 G  flow_FR-DE
 G  flow_FR-BE
 G  on-shore
 G  t-1
COLUMNS
    flow_FR-DE OBJROW 1.           flow_FR-DE 1.          
    flow_FR-BE OBJROW 2.           flow_FR-BE 1.          
    on-shore OBJROW 3.           on-shore 1.          
    t-1 OBJROW 4.           t-1 1.          
    spare OBJROW 12.5         flow_FR-DE 1.          
    spare flow_FR-BE 1.           on-shore 1.          
    spare t-1 1.          
RHS
    RHS flow_FR-DE 2.           flow_FR-BE 3.          
    RHS on-shore 4.           t-1 5.          
BOUNDS
 FR BOUND flow_FR-BE        1e+30
 LO BOUND on-shore 2.          
 UP BOUND t-1 1.          
 UP BOUND spare 20.         
ENDATA
