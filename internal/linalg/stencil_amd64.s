//go:build !purego

#include "textflag.h"

// A row of a strip lives in Y0 to Y7.
#define EACH_VECTOR(OP) \
	OP(0, Y0); OP(32, Y1); OP(64, Y2); OP(96, Y3); \
	OP(128, Y4); OP(160, Y5); OP(192, Y6); OP(224, Y7)

#define ARGUMENTS \
	MOVQ rows+0(FP), CX; \
	MOVQ starts+16(FP), R8; \
	MOVQ weights+24(FP), R9; \
	MOVQ strip+32(FP), R10; \
	MOVQ step+40(FP), R11; \
	SHLQ $3, R11; \
	MOVQ x+48(FP), DI; \
	MOVQ xStride+56(FP), R12; \
	MOVQ y+64(FP), SI; \
	MOVQ yStride+72(FP), R13; \
	MOVQ taps+8(FP), BX

// AX points at the strip's row for the present tap, and DX counts the taps left.
#define FIRST_TAP \
	MOVLQSX (R8), AX; \
	IMULQ   R11, AX; \
	ADDQ    R10, AX; \
	MOVQ    BX, DX

#define NEXT_TAP \
	ADDQ $8, R9; \
	ADDQ R11, AX; \
	DECQ DX

#define NEXT_ROW \
	ADDQ $4, R8; \
	LEAQ (DI)(R12*8), DI; \
	LEAQ (SI)(R13*8), SI; \
	DECQ CX

// Rows of a large matrix lie too far apart for the CPU to fetch them ahead by itself.
#define PREFETCH(row, stride) \
	IMUL3Q     $(6*8), stride, AX; \
	PREFETCHT0 (row)(AX*1); \
	PREFETCHT0 64(row)(AX*1); \
	PREFETCHT0 128(row)(AX*1); \
	PREFETCHT0 192(row)(AX*1)

#define START(offset, v) VMULPD offset(AX), Y8, v
#define ACCUMULATE(offset, v) VFMADD231PD offset(AX), Y8, v
#define FINISH(offset, v) VMULPD offset(SI), v, v; VMOVUPD v, offset(DI)

// x = y·(S·strip)
TEXT ·gatherStripAVX2(SB), NOSPLIT, $0-80
	ARGUMENTS

row:
	PREFETCH(DI, R12)
	FIRST_TAP
	VBROADCASTSD (R9), Y8
	EACH_VECTOR(START)
	NEXT_TAP
	JZ           finish

tap:
	VBROADCASTSD (R9), Y8
	EACH_VECTOR(ACCUMULATE)
	NEXT_TAP
	JNZ          tap

finish:
	EACH_VECTOR(FINISH)
	NEXT_ROW
	JNZ row
	VZEROUPPER
	RET

#define PRODUCT(offset, v) VMOVUPD offset(DI), v; VMULPD offset(SI), v, v
#define SPREAD(offset, v) VMOVUPD offset(AX), Y9; VFMADD231PD v, Y8, Y9; VMOVUPD Y9, offset(AX)

// strip += Sᵀ·(x·y)
TEXT ·scatterStripAVX2(SB), NOSPLIT, $0-80
	ARGUMENTS

row:
	PREFETCH(DI, R12)
	EACH_VECTOR(PRODUCT)
	FIRST_TAP

tap:
	VBROADCASTSD (R9), Y8
	EACH_VECTOR(SPREAD)
	NEXT_TAP
	JNZ          tap
	NEXT_ROW
	JNZ          row
	VZEROUPPER
	RET
