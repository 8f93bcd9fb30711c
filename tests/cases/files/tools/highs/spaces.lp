\ File written by HiGHS .lp file handler
min
 obj: +1 c0 +2 c1 +12.5 c2 
st
 r0: +1 c0 +1 c2 >= +2
 r1: +1 c1 +1 c2 >= +3
bounds
 c1 free
 c2 <= 20
end
