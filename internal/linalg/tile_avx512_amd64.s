//go:build !purego

#include "textflag.h"
#include "tile_amd64.h"

// Row i of a tile lives in Z(2i) and Z(2i+1).
#define EACH_ROW(OP) \
	OP(Z0, Z1); OP(Z2, Z3); OP(Z4, Z5); OP(Z6, Z7); \
	OP(Z8, Z9); OP(Z10, Z11); OP(Z12, Z13); OP(Z14, Z15)

#define CLEAR(lo, hi) \
	VPXORQ     lo, lo, lo; \
	VPXORQ     hi, hi, hi; \
	PREFETCHT0 (DX); \
	PREFETCHT0 64(DX); \
	LEAQ       (DX)(AX*8), DX

#define ACCUMULATE(row, spare, lo, hi) \
	VBROADCASTSD (row)(AX*8), spare; \
	VFMADD231PD  Z16, spare, lo; \
	VFMADD231PD  Z17, spare, hi

#define STORE(lo, hi) \
	VMOVUPD lo, (DI); \
	VMOVUPD hi, 64(DI); \
	LEAQ    (DI)(DX*8), DI

#define OVERWRITE(lo, hi) \
	VMULPD Z16, lo, lo; \
	VMULPD Z16, hi, hi; \
	STORE(lo, hi); \
	DECQ   CX; \
	JZ     done

#define UPDATE(lo, hi) \
	VMULPD      Z16, lo, lo; \
	VMULPD      Z16, hi, hi; \
	VFMADD231PD (DI), Z17, lo; \
	VFMADD231PD 64(DI), Z17, hi; \
	STORE(lo, hi); \
	DECQ        CX; \
	JZ          done

TEXT ·multiplyTileAVX512(SB), NOSPLIT, $0-72
	MOVQ c+56(FP), DX
	MOVQ cStride+64(FP), AX
	EACH_ROW(CLEAR)
	MOVQ rows+0(FP), AX
	MOVQ a+24(FP), SI
	MOVQ aStride+32(FP), DX
	NEXT_ROW(SI, DI, 1)
	NEXT_ROW(DI, R8, 2)
	NEXT_ROW(R8, R9, 3)
	NEXT_ROW(R9, R10, 4)
	NEXT_ROW(R10, R11, 5)
	NEXT_ROW(R11, R12, 6)
	NEXT_ROW(R12, R13, 7)
	MOVQ panel+40(FP), BX
	MOVQ depth+8(FP), CX
	XORQ AX, AX
	PCALIGN $64

loop:
	VMOVUPD (BX), Z16
	VMOVUPD 64(BX), Z17
	ACCUMULATE(SI, Z18, Z0, Z1)
	ACCUMULATE(DI, Z19, Z2, Z3)
	ACCUMULATE(R8, Z20, Z4, Z5)
	ACCUMULATE(R9, Z21, Z6, Z7)
	ACCUMULATE(R10, Z18, Z8, Z9)
	ACCUMULATE(R11, Z19, Z10, Z11)
	ACCUMULATE(R12, Z20, Z12, Z13)
	ACCUMULATE(R13, Z21, Z14, Z15)
	ADDQ    $128, BX
	INCQ    AX
	CMPQ    AX, CX
	JLT     loop

	MOVQ         rows+0(FP), CX
	MOVQ         c+56(FP), DI
	MOVQ         cStride+64(FP), DX
	VBROADCASTSD alpha+16(FP), Z16
	VBROADCASTSD beta+48(FP), Z17
	MOVQ         beta+48(FP), AX
	SHLQ         $1, AX // drops the sign
	JZ           overwrite
	EACH_ROW(UPDATE)

overwrite:
	EACH_ROW(OVERWRITE)

done:
	VZEROUPPER
	RET

#define LOAD(lo, hi) \
	VMOVUPD (SI), lo; \
	VMOVUPD 64(SI), hi; \
	LEAQ    (SI)(DX*8), SI

// Z16 and Z17 hold row t of the pivots, and every lane of Z18 holds t mod 8.
#define ELIMINATE_LOW(lo, hi) \
	VPERMPD      lo, Z18, Z19; \
	VFNMADD231PD Z16, Z19, lo; \
	VFNMADD231PD Z17, Z19, hi

#define ELIMINATE_HIGH(lo, hi) \
	VPERMPD      hi, Z18, Z19; \
	VFNMADD231PD Z17, Z19, hi

#define DIVIDE(lo, hi) \
	VMULPD (BX), lo, lo; \
	VMULPD 64(BX), hi, hi; \
	STORE(lo, hi)

TEXT ·solveTileAVX512(SB), NOSPLIT, $0-24
	MOVQ c+0(FP), SI
	MOVQ SI, DI
	MOVQ stride+8(FP), DX
	MOVQ pivots+16(FP), BX
	EACH_ROW(LOAD)
	XORQ AX, AX

low:
	VPBROADCASTQ AX, Z18
	VMOVUPD      (BX), Z16
	VMOVUPD      64(BX), Z17
	EACH_ROW(ELIMINATE_LOW)
	ADDQ         $128, BX
	INCQ         AX
	CMPQ         AX, $8
	JLT          low

high:
	VPBROADCASTQ AX, Z18
	VMOVUPD      64(BX), Z17
	EACH_ROW(ELIMINATE_HIGH)
	ADDQ         $128, BX
	INCQ         AX
	CMPQ         AX, $15
	JLT          high

	EACH_ROW(DIVIDE)
	VZEROUPPER
	RET
