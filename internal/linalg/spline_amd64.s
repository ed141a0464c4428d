//go:build !purego

#include "textflag.h"

// Both routines take the lags CHUNK at a time, in two passes: one long chain of dependent instructions
// would leave the CPU too few to overlap. The stack holds a chunk's fractions, and then its cubics' offsets.
#define CHUNK 64
#define OFFSETS 512

// Y11 masks the sign off. Y10 is zero.
#define ARGUMENTS \
	MOVQ         n+0(FP), CX; \
	MOVQ         x+8(FP), SI; \
	MOVQ         table+16(FP), R8; \
	MOVQ         values+24(FP), DI; \
	VBROADCASTSD centre+32(FP), Y15; \
	VBROADCASTSD step+40(FP), Y14; \
	VBROADCASTSD cells+48(FP), Y13; \
	VBROADCASTSD floor+56(FP), Y12; \
	VPCMPEQQ     Y11, Y11, Y11; \
	VPSRLQ       $1, Y11, Y11; \
	VXORPD       Y10, Y10, Y10

// R11 counts through the R12 lags of a chunk.
#define START_CHUNK \
	MOVQ    $CHUNK, R12; \
	CMPQ    CX, R12; \
	CMOVQLT CX, R12; \
	XORQ    R11, R11

#define NEXT_FOUR \
	ADDQ $4, R11; \
	CMPQ R11, R12

#define NEXT_CHUNK \
	ADDQ $(8*CHUNK), SI; \
	ADDQ $(8*CHUNK), DI; \
	SUBQ $CHUNK, CX

// The maximum sends a NaN to cell 0, and its fraction stays NaN.
#define LOCATE \
	VSUBPD      (SI)(R11*8), Y15, Y0; \
	VMULPD      Y14, Y0, Y0; \
	VROUNDPD    $8, Y0, Y1; \
	VSUBPD      Y1, Y0, Y0; \
	VANDPD      Y11, Y0, Y0; \
	VMULPD      Y13, Y0, Y0; \
	VROUNDPD    $9, Y0, Y1; \
	VSUBPD      Y1, Y0, Y0; \
	VMOVUPD     Y0, (SP)(R11*8); \
	VMAXPD      Y10, Y1, Y1; \
	VCVTTPD2DQY Y1, X1; \
	VPSLLD      $5, X1, X1; \
	VMOVDQU     X1, OFFSETS(SP)(R11*4)

// Loads two successive coefficients of four cubics, transposed.
#define COEFFICIENTS(offset, low, high) \
	VMOVUPD     offset(R8)(AX*1), X1; \
	VINSERTF128 $1, offset(R8)(DX*1), Y1, Y1; \
	VMOVUPD     offset(R8)(BX*1), X2; \
	VINSERTF128 $1, offset(R8)(R9*1), Y2, Y2; \
	VUNPCKLPD   Y2, Y1, low; \
	VUNPCKHPD   Y2, Y1, high

// Leaves four offsets in AX, BX, DX and R9, the fractions in Y0, and the values in Y3.
#define EVALUATE \
	MOVL        OFFSETS(SP)(R11*4), AX; \
	MOVL        (OFFSETS+4)(SP)(R11*4), BX; \
	MOVL        (OFFSETS+8)(SP)(R11*4), DX; \
	MOVL        (OFFSETS+12)(SP)(R11*4), R9; \
	VMOVUPD     (SP)(R11*8), Y0; \
	COEFFICIENTS(16, Y5, Y6); \
	COEFFICIENTS(0, Y3, Y4); \
	VFMADD231PD Y0, Y6, Y5; \
	VFMADD231PD Y0, Y5, Y4; \
	VFMADD231PD Y0, Y4, Y3; \
	VADDPD      Y12, Y3, Y3

TEXT ·multiplySplineAVX2(SB), 0, $768-64
	ARGUMENTS

chunk:
	START_CHUNK

locate:
	LOCATE
	NEXT_FOUR
	JL   locate
	XORQ R11, R11

multiply:
	EVALUATE
	VMULPD  (DI)(R11*8), Y3, Y3
	VMOVUPD Y3, (DI)(R11*8)
	NEXT_FOUR
	JL      multiply
	NEXT_CHUNK
	JG      chunk
	VZEROUPPER
	RET

#define ADD_TERMS(half, low, high, offset) \
	MOVL       (OFFSETS+offset)(SP)(R11*4), AX; \
	VPERM2F128 $half, high, low, Y1; \
	VADDPD     (R10)(AX*1), Y1, Y1; \
	VMOVUPD    Y1, (R10)(AX*1)

// A third pass adds the quotients, which the stack holds after the offsets, to dTable.
#define QUOTIENTS 768

TEXT ·spreadSplineAVX2(SB), 0, $1280-72
	ARGUMENTS
	MOVQ dTable+64(FP), R10

chunk:
	START_CHUNK

locate:
	LOCATE
	NEXT_FOUR
	JL   locate
	XORQ R11, R11

divide:
	EVALUATE
	VMOVUPD (DI)(R11*8), Y4
	VDIVPD  Y3, Y4, Y3
	VMOVUPD Y3, QUOTIENTS(SP)(R11*8)
	NEXT_FOUR
	JL      divide
	XORQ    R11, R11

spread:
	VMOVUPD   (SP)(R11*8), Y0
	VMOVUPD   QUOTIENTS(SP)(R11*8), Y3
	VMULPD    Y0, Y0, Y2
	VMULPD    Y0, Y3, Y4
	VMULPD    Y2, Y3, Y5
	VMULPD    Y2, Y4, Y6
	VUNPCKLPD Y4, Y3, Y7
	VUNPCKHPD Y4, Y3, Y8
	VUNPCKLPD Y6, Y5, Y3
	VUNPCKHPD Y6, Y5, Y4
	ADD_TERMS(0x20, Y7, Y3, 0)
	ADD_TERMS(0x20, Y8, Y4, 4)
	ADD_TERMS(0x31, Y7, Y3, 8)
	ADD_TERMS(0x31, Y8, Y4, 12)
	NEXT_FOUR
	JL        spread
	NEXT_CHUNK
	JG        chunk
	VZEROUPPER
	RET
