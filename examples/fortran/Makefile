# Needs gfortran. INCLUDE is the folder of splitflow.h.
INCLUDE ?= ../../core/abi/include

librobertson.so: robertson.f90 plugin.c
	$(CC) -O2 -Wall -fPIC -I"$(INCLUDE)" -c plugin.c
	gfortran -O2 -Wall -fPIC -frecursive -shared robertson.f90 plugin.o -o $@
	rm plugin.o robertson.mod
