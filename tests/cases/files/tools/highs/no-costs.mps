NAME        
ROWS
 N  NoObj   
 G  cap     
COLUMNS
    make      cap       1
RHS
    RHS_V     cap       10
ENDATA
