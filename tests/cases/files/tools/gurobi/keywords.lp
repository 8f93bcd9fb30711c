\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  gen + 2 bin + 3 free + 4 st + 5 end + 6 e1 + 7 max + 8 bounds + 9 int
   + 10 RHS + 12.5 spare
Subject To
 gen: gen + spare >= 2
 bin: bin + spare >= 3
 free: free + spare >= 4
 st: st + spare >= 5
 end: end + spare >= 6
 e1: e1 + spare >= 7
 max: max + spare >= 8
 bounds: bounds + spare >= 9
 int: int + spare >= 10
 RHS: RHS + spare >= 11
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 bin free
 free >= 2
 st <= 1
 -infinity <= end <= 30
 -3 <= e1 <= 0.5
 bounds free
 int >= 2
 RHS <= 1
 spare <= 20
End
