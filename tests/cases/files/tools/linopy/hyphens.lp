min

obj:

+1.0 p0(flow_FR-DE)#0
+2.0 p1(flow_FR-BE)#1
+3.0 p2(on-shore)#2
+4.0 p3(t-1)#3
+12.5 p4(spare)#4


s.t.

flow_FR_DE#0:
+1.0 p0(flow_FR-DE)#0
+1.0 p4(spare)#4
>= 2.0
flow_FR_BE#1:
+1.0 p1(flow_FR-BE)#1
+1.0 p4(spare)#4
>= 3.0
on_shore#2:
+1.0 p2(on-shore)#2
+1.0 p4(spare)#4
>= 4.0
t_1#3:
+1.0 p3(t-1)#3
+1.0 p4(spare)#4
>= 5.0


bounds

+0.0 <=  p0(flow_FR-DE)#0 <= +inf
-inf <=  p1(flow_FR-BE)#1 <= +inf
+2.0 <=  p2(on-shore)#2 <= +inf
+0.0 <=  p3(t-1)#3 <= +1.0
+0.0 <=  p4(spare)#4 <= +20.0
end
