# An ordinary build. `make` gives the serial program, and `make CC=stencilcc` the parallel one.
# `make check` runs it. To build elsewhere: make -f path/to/the/sample/Makefile.
HERE := $(dir $(firstword $(MAKEFILE_LIST)))
vpath %.c $(HERE)
CFLAGS = -std=c11 -O3 -march=native -ffp-contract=off -Wall -Wextra -Wno-unknown-pragmas
CPPFLAGS = -MMD -MP
LDLIBS = -lm
OBJECTS := $(notdir $(patsubst %.c,%.o,$(wildcard $(HERE)*.c)))

$(PROGRAM): $(OBJECTS)
	$(CC) $(LDFLAGS) $^ $(LDLIBS) -o $@

check: $(PROGRAM)
	./$(PROGRAM) $(ARGUMENTS)

clean:
	$(RM) $(PROGRAM) *.o *.d *.ppm *.vtk

.PHONY: check clean
-include $(OBJECTS:.o=.d)
