* Problem:
* Class:      LP
* Rows:       4
* Columns:    5
* Non-zeros:  8
* Format:     Free MPS
*
NAME
ROWS
 N R0000000
 G flow_FR-DE
 G flow_FR-BE
 G on-shore
 G t-1
COLUMNS
 flow_FR-DE R0000000 1 flow_FR-DE 1
 flow_FR-BE R0000000 2 flow_FR-BE 1
 on-shore R0000000 3 on-shore 1
 t-1 R0000000 4 t-1 1
 spare R0000000 12.5 flow_FR-DE 1
 spare flow_FR-BE 1 on-shore 1
 spare t-1 1
RHS
 RHS1 flow_FR-DE 2 flow_FR-BE 3
 RHS1 on-shore 4 t-1 5
BOUNDS
 FR BND1 flow_FR-BE
 LO BND1 on-shore 2
 UP BND1 t-1 1
 UP BND1 spare 20
ENDATA
