\ File written by HiGHS .lp file handler
min
 obj: +3 make -1 costly 
st
 nothing: <= +5
 cap: +1 make >= +10
 void: >= -2
bounds
 make <= 50
 idle <= 50
 costly <= 4
end
