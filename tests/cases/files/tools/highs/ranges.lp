\ File written by HiGHS .lp file handler
min
 obj: -1 up +2 down +3 level 
st
 toplo: +1 up +1 level >= +2
 topup: +1 up +1 level <= +9
 bottomlo: +1 down -1 level >= -8
 bottomup: +1 down -1 level <= -1
 exact: +2 level = +3
bounds
 down free
end
