//go:build !purego

#include "textflag.h"
#include "tile_amd64.h"

// These kernels take four rows of a tile, eight columns at a time. Row i lives in Y(2i) and Y(2i+1).
#define EACH_ROW(OP) OP(SI, Y0, Y1); OP(R8, Y2, Y3); OP(R9, Y4, Y5); OP(R10, Y6, Y7)

#define CLEAR(row, lo, hi) \
	VXORPD     lo, lo, lo; \
	VXORPD     hi, hi, hi; \
	PREFETCHT0 (AX); \
	LEAQ       (AX)(DX*8), AX

#define ACCUMULATE(row, lo, hi) \
	VBROADCASTSD (row)(AX*8), Y10; \
	VFMADD231PD  Y8, Y10, lo; \
	VFMADD231PD  Y9, Y10, hi

#define STORE_OR_FINISH(lo, hi) \
	VMOVUPD lo, (DI); \
	VMOVUPD hi, 32(DI); \
	LEAQ    (DI)(DX*8), DI; \
	DECQ    AX; \
	JZ      next

#define OVERWRITE(row, lo, hi) \
	VMULPD Y12, lo, lo; \
	VMULPD Y12, hi, hi; \
	STORE_OR_FINISH(lo, hi)

#define UPDATE(row, lo, hi) \
	VMULPD      Y12, lo, lo; \
	VMULPD      Y12, hi, hi; \
	VFMADD231PD (DI), Y13, lo; \
	VFMADD231PD 32(DI), Y13, hi; \
	STORE_OR_FINISH(lo, hi)

TEXT ·multiplyHalfTileAVX2(SB), NOSPLIT, $0-72
	MOVQ         rows+0(FP), AX
	MOVQ         a+24(FP), SI
	MOVQ         aStride+32(FP), DX
	NEXT_ROW(SI, R8, 1)
	NEXT_ROW(R8, R9, 2)
	NEXT_ROW(R9, R10, 3)
	MOVQ         depth+8(FP), CX
	MOVQ         cStride+64(FP), DX
	VBROADCASTSD alpha+16(FP), Y12
	VBROADCASTSD beta+48(FP), Y13
	XORQ         R11, R11 // the first column, in bytes

columns:
	MOVQ panel+40(FP), BX
	ADDQ R11, BX
	MOVQ c+56(FP), DI
	ADDQ R11, DI
	MOVQ DI, AX
	EACH_ROW(CLEAR)
	XORQ AX, AX
	PCALIGN $64

loop:
	VMOVUPD (BX), Y8
	VMOVUPD 32(BX), Y9
	EACH_ROW(ACCUMULATE)
	ADDQ    $128, BX
	INCQ    AX
	CMPQ    AX, CX
	JLT     loop

	MOVQ rows+0(FP), AX
	MOVQ beta+48(FP), BX
	SHLQ $1, BX // drops the sign
	JZ   overwrite
	EACH_ROW(UPDATE)

overwrite:
	EACH_ROW(OVERWRITE)

next:
	ADDQ $64, R11
	CMPQ R11, $128
	JLT  columns
	VZEROUPPER
	RET

#define LOAD(row, lo, hi) \
	VMOVUPD (row)(R11*1), lo; \
	VMOVUPD 32(row)(R11*1), hi

#define STORE(row, lo, hi) \
	VMOVUPD lo, (row); \
	VMOVUPD hi, 32(row)

// Y8 and Y9 get the next row of the pivots.
#define NEXT_PIVOTS \
	VMOVUPD (BX), Y8; \
	VMOVUPD 32(BX), Y9; \
	ADDQ    $128, BX

#define ELIMINATE(lane, from, lo, hi) \
	VPERMPD      $lane, from, Y10; \
	VFNMADD231PD Y8, Y10, lo; \
	VFNMADD231PD Y9, Y10, hi

#define ELIMINATE_LOW(lane) \
	NEXT_PIVOTS; \
	ELIMINATE(lane, Y0, Y0, Y1); ELIMINATE(lane, Y2, Y2, Y3); \
	ELIMINATE(lane, Y4, Y4, Y5); ELIMINATE(lane, Y6, Y6, Y7)

#define ELIMINATE_HIGH(lane) \
	NEXT_PIVOTS; \
	ELIMINATE(lane, Y1, Y0, Y1); ELIMINATE(lane, Y3, Y2, Y3); \
	ELIMINATE(lane, Y5, Y4, Y5); ELIMINATE(lane, Y7, Y6, Y7)

#define ELIMINATE_EIGHT \
	ELIMINATE_LOW(0x00); ELIMINATE_LOW(0x55); ELIMINATE_LOW(0xaa); ELIMINATE_LOW(0xff); \
	ELIMINATE_HIGH(0x00); ELIMINATE_HIGH(0x55); ELIMINATE_HIGH(0xaa)

#define SUBTRACT(row, lo, hi) \
	VBROADCASTSD (row)(AX*8), Y10; \
	VFNMADD231PD Y8, Y10, lo; \
	VFNMADD231PD Y9, Y10, hi

// DI points at the reciprocals.
#define DIVIDE(row, lo, hi) \
	VMULPD  64(DI), lo, lo; \
	VMULPD  96(DI), hi, hi; \
	VMOVUPD lo, 64(row); \
	VMOVUPD hi, 96(row); \
	VMULPD  (row), Y8, lo; \
	VMULPD  32(row), Y9, hi; \
	STORE(row, lo, hi)

TEXT ·solveHalfTileAVX2(SB), NOSPLIT, $0-24
	MOVQ c+0(FP), SI
	MOVQ stride+8(FP), DX
	LEAQ (SI)(DX*8), R8
	LEAQ (R8)(DX*8), R9
	LEAQ (R9)(DX*8), R10
	MOVQ pivots+16(FP), DI

	MOVQ DI, BX
	XORQ R11, R11
	EACH_ROW(LOAD)
	ELIMINATE_EIGHT
	EACH_ROW(STORE)

	LEAQ 64(DI), BX
	MOVQ $64, R11
	EACH_ROW(LOAD)
	XORQ AX, AX

left:
	NEXT_PIVOTS
	EACH_ROW(SUBTRACT)
	INCQ AX
	CMPQ AX, $8
	JLT  left
	ELIMINATE_EIGHT

	ADDQ    $(15*128), DI
	VMOVUPD (DI), Y8
	VMOVUPD 32(DI), Y9
	EACH_ROW(DIVIDE)
	VZEROUPPER
	RET

// Two columns of four rows of src become two rows of dst.
#define TRANSPOSE_PAIR(offset) \
	VMOVUPD     offset(AX), X0; \
	VMOVUPD     offset(AX)(R8*1), X1; \
	VINSERTF128 $1, offset(AX)(R8*2), Y0, Y0; \
	VINSERTF128 $1, offset(AX)(R10*1), Y1, Y1; \
	VUNPCKLPD   Y1, Y0, Y2; \
	VUNPCKHPD   Y1, Y0, Y3; \
	VMOVUPD     Y2, (BX); \
	VMOVUPD     Y3, (BX)(R9*1)

TEXT ·transposeAVX2(SB), NOSPLIT, $0-48
	MOVQ cols+8(FP), DX
	MOVQ dst+16(FP), DI
	MOVQ dstStride+24(FP), R9
	MOVQ src+32(FP), SI
	MOVQ srcStride+40(FP), R8
	SHLQ $3, R8
	SHLQ $3, R9
	LEAQ (R8)(R8*2), R10

columns:
	MOVQ rows+0(FP), CX
	MOVQ SI, AX
	MOVQ DI, R11

quad:
	MOVQ R11, BX
	TRANSPOSE_PAIR(0)
	LEAQ (BX)(R9*2), BX
	TRANSPOSE_PAIR(16)
	LEAQ (AX)(R8*4), AX
	ADDQ $32, R11
	SUBQ $4, CX
	JNZ  quad
	ADDQ $32, SI
	LEAQ (DI)(R9*4), DI
	SUBQ $4, DX
	JNZ  columns
	VZEROUPPER
	RET
