#include "textflag.h"

DATA limits<>+0(SB)/4, $0x4b000000 // 2²³
DATA limits<>+4(SB)/4, $0x4afffffe // 2²³ - 1
DATA limits<>+8(SB)/4, $0xcb000000 // -2²³
GLOBL limits<>(SB), RODATA|NOPTR, $12

// The low three bytes of each of four words, the highest first.
DATA order<>+0(SB)/8, $0x090a040506000102
DATA order<>+8(SB)/8, $0xffffffff0c0d0e08
GLOBL order<>(SB), RODATA|NOPTR, $16

// func packL24AVX2(room *byte, samples *float32, count int)
TEXT ·packL24AVX2(SB), NOSPLIT, $0-24
	MOVQ           dst+0(FP), DI
	MOVQ           samples+8(FP), SI
	MOVQ           count+16(FP), CX
	VBROADCASTSS   limits<>+0(SB), Y2
	VBROADCASTSS   limits<>+4(SB), Y3
	VBROADCASTSS   limits<>+8(SB), Y4
	VBROADCASTI128 order<>(SB), Y5

eight:
	VMULPS       (SI), Y2, Y0
	VCMPPS       $7, Y0, Y0, Y1 // clear where it is not a number
	VANDPS       Y1, Y0, Y0
	VMINPS       Y3, Y0, Y0
	VMAXPS       Y4, Y0, Y0
	VCVTPS2DQ    Y0, Y0
	VPSHUFB      Y5, Y0, Y0
	VMOVDQU      X0, (DI)
	VEXTRACTI128 $1, Y0, 12(DI)
	ADDQ         $32, SI
	ADDQ         $24, DI
	SUBQ         $8, CX
	JNZ          eight
	VZEROUPPER
	RET
