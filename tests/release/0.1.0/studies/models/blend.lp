\ The cheapest feed that has enough protein and not too much fibre.
Minimize
 cost: 3 oats + 5 soy + 4 barley + 9 fish
Subject To
 weight:  oats + soy + barley + fish = 100
 protein: 0.1 oats + 0.45 soy + 0.12 barley + 0.65 fish >= 25
 fibre:   0.11 oats + 0.06 soy + 0.04 barley <= 7
Bounds
 soy <= 40
 fish <= 30
End
