plate: main.o step.o support.o
	$(CC) $(CFLAGS) $^ -o $@ -lm

main.o step.o support.o: plate.h

clean:
	rm -f plate *.o snapshots.bin
