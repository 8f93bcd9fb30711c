\* model *\
Minimize
OBJ: bin + 10 spare
Subject To
need: 2 bin + spare >= 1
Binaries
bin
End
