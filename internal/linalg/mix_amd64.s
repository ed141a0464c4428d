//go:build !purego

#include "textflag.h"

// func mixAVX2(x, y []float64, c, upper, lower float64)
TEXT ·mixAVX2(SB), NOSPLIT, $0-72
	MOVQ         x_base+0(FP), SI
	MOVQ         x_len+8(FP), CX
	MOVQ         y_base+24(FP), DI
	VBROADCASTSD c+48(FP), Y0
	VBROADCASTSD upper+56(FP), Y1
	VBROADCASTSD lower+64(FP), Y2
	SUBQ         $4, CX
	JL           tail

four:
	VMOVUPD     (SI), Y3
	VMOVUPD     (DI), Y4
	VMULPD      Y0, Y3, Y5
	VMULPD      Y0, Y4, Y6
	VFMADD231PD Y1, Y4, Y5
	VFMADD231PD Y2, Y3, Y6
	VMOVUPD     Y5, (SI)
	VMOVUPD     Y6, (DI)
	ADDQ        $32, SI
	ADDQ        $32, DI
	SUBQ        $4, CX
	JGE         four

tail:
	ADDQ $4, CX
	JE   done

one:
	VMOVSD      (SI), X3
	VMOVSD      (DI), X4
	VMULSD      X0, X3, X5
	VMULSD      X0, X4, X6
	VFMADD231SD X1, X4, X5
	VFMADD231SD X2, X3, X6
	VMOVSD      X5, (SI)
	VMOVSD      X6, (DI)
	ADDQ        $8, SI
	ADDQ        $8, DI
	DECQ        CX
	JNE         one

done:
	VZEROUPPER
	RET
