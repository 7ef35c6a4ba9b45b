"""Physical targets: FPGA and ASIC flows, boards, and the host side of the serial link."""
