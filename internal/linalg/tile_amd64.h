// NEXT_ROW points next at row i of AX rows, DX values apart. Past the last row, it repeats that.
#define NEXT_ROW(previous, next, i) \
	LEAQ    (previous)(DX*8), next; \
	CMPQ    AX, $i; \
	CMOVQLE previous, next
