\ File written by HiGHS .lp file handler
min
 obj: +1 inf +2 nan +3 infinity +12.5 spare 
st
 inf: +1 inf +1 spare >= +2
 nan: +1 nan +1 spare >= +3
 infinity: +1 infinity +1 spare >= +4
bounds
 nan free
 2 <= infinity
 spare <= 20
end
