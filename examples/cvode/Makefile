# Needs SUNDIALS 6, as in Debian 12's libsundials-dev. INCLUDE is the folder of splitflow.h.
INCLUDE ?= ../../core/abi/include

libcvode_plugin.so: plugin.c
	$(CC) -O2 -Wall -shared -fPIC -I"$(INCLUDE)" plugin.c -o $@ -lsundials_cvode -lsundials_nvecserial
