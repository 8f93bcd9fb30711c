\ File written by HiGHS .lp file handler
max
 obj: +3 make  -7.5
st
 cap: +1 make >= +10
bounds
 make <= 50
end
