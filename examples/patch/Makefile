# Any recording that isoline reads, such as RECORDING="my.csv --fs 250 --unit uV". By default five minutes of real ECG.
RECORDING ?=
# The second at which the wearer presses the button.
PRESS ?= 100

run: build/obj_dir/Visoline_frontend
	python ecg.py play $(RECORDING)
	build/obj_dir/Visoline_frontend build/levels.bin build/flash.isl $(PRESS)
	isoline clean build/flash.isl --report build/report.html --episodes build/episodes.csv --beats build/beats.csv
	python ecg.py check $(PRESS)

build/obj_dir/Visoline_frontend: firmware.c board.cpp board.h
	isoline generate -o build --block frontend --bus spi --recorder --clock-hz 32768
	cd build && $(CC) -std=c99 -Wall -Wextra -pedantic -Werror -I. -c isoline.c isoline_pages.c ../firmware.c
	cd build && isoline-verilator --cc --exe --build --quiet -MAKEFLAGS "-s VM_PARALLEL_BUILDS=0 OPT_FAST=-O2" \
		-LDFLAGS "../isoline.o ../isoline_pages.o ../firmware.o" isoline_frontend.v ../board.cpp
