\ Twelve units meet the sum of many loads. What is missing is bought later.
Minimize
 cost: 1 unit1 + 2 unit2 + 3 unit3 + 4 unit4 + 5 unit5 + 6 unit6
     + 7 unit7 + 8 unit8 + 9 unit9 + 10 unit10 + 11 unit11 + 12 unit12 + 25 bought
Subject To
 planned: unit1 + unit2 + unit3 + unit4 + unit5 + unit6 + unit7 + unit8 + unit9 + unit10 + unit11 + unit12 >= 0
 met: unit1 + unit2 + unit3 + unit4 + unit5 + unit6 + unit7 + unit8 + unit9 + unit10 + unit11 + unit12 + bought >= 0
Bounds
 unit1 <= 10
 unit2 <= 10
 unit3 <= 10
 unit4 <= 10
 unit5 <= 10
 unit6 <= 10
 unit7 <= 10
 unit8 <= 10
 unit9 <= 10
 unit10 <= 10
 unit11 <= 10
 unit12 <= 10
End
