\ File written by HiGHS .lp file handler
min
 obj: 
st
 cap: +1 make >= +10
bounds
end
