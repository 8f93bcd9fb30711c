\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  flow_FR-DE + 2 flow_FR-BE + 3 on-shore + 4 t-1 + 12.5 spare
Subject To
 flow_FR-DE: flow_FR-DE + spare >= 2
 flow_FR-BE: flow_FR-BE + spare >= 3
 on-shore: on-shore + spare >= 4
 t-1: t-1 + spare >= 5
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 flow_FR-BE free
 on-shore >= 2
 t-1 <= 1
 spare <= 20
End
