min

obj:



s.t.

cap#0:
+1.0 p0(make)#0
>= 10.0


bounds

+0.0 <=  p0(make)#0 <= +inf
end
