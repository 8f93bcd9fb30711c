\ File written by HiGHS .lp file handler
min
 obj: +3 make  +100
st
 cap: +1 make >= +10
bounds
 make <= 50
end
