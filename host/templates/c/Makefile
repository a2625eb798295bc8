# Builds the library beside plugin.ron.
CFLAGS ?= -O2 -Wall -Wextra -Wno-unused-parameter
LIBRARY := libmy_plugin.$(if $(filter Darwin,$(shell uname)),dylib,so)

$(LIBRARY): plugin.c splitflow.h
	$(CC) $(CFLAGS) -shared -fPIC plugin.c -o $@ -lm
