#include "go_asm.h"
#include "textflag.h"

#define AT      R8
#define STEP    R9
#define FRAMES  R10
#define GROUPS  R11
#define ROWSIZE BX
#define OUT     R12
#define LEFT    R13
#define ROW     AX
#define INA     SI
#define INB     DX
#define T       Y8
#define SCALE   X9

// GROUP adds the nth group of taps to two sums.
#define GROUP(n, sumA, sumB) \
	VMOVUPS     (n*group__size+group_square)(ROW), Y4;      \
	VFMADD213PS (n*group__size+group_linear)(ROW), T, Y4;   \
	VFMADD213PS (n*group__size+group_constant)(ROW), T, Y4; \
	VFMADD231PS (n*32)(INA), Y4, sumA;                      \
	VFMADD231PS (n*32)(INB), Y4, sumB

#define ADVANCE(n) \
	ADDQ $(n*group__size), ROW; \
	ADDQ $(n*32), INA;          \
	ADDQ $(n*32), INB

// func convolveAVX2(p *pass)
TEXT ·convolveAVX2(SB), NOSPLIT, $0-8
	MOVQ   p+0(FP), DI
	MOVQ   (pass_run+run_at)(DI), AT
	MOVQ   (pass_run+run_step)(DI), STEP
	MOVQ   (pass_run+run_frames)(DI), FRAMES
	MOVQ   pass_out(DI), OUT
	MOVQ   pass_taps(DI), GROUPS
	SHRQ   $3, GROUPS
	IMUL3Q $group__size, GROUPS, ROWSIZE
	MOVL   $((127-const_phaseBits)<<23), AX // 2 to the power of -phaseBits
	VMOVD  AX, SCALE

frame:
	MOVQ         AT, ROW
	SHRQ         $(const_fractionBits-const_phaseBits), ROW
	ANDL         $((1<<const_phaseBits)-1), ROW
	IMULQ        pass_phases(DI), ROW
	MOVL         ROW, CX
	ANDL         $((1<<const_phaseBits)-1), CX
	VCVTSI2SSL   CX, SCALE, X4
	VMULSS       SCALE, X4, X4
	VBROADCASTSS X4, T
	SHRQ         $const_phaseBits, ROW
	IMULQ        ROWSIZE, ROW
	ADDQ         pass_table(DI), ROW

	MOVQ AT, INA
	SHRQ $const_fractionBits, INA
	SHLQ $2, INA
	MOVQ INA, INB
	ADDQ pass_a(DI), INA
	ADDQ pass_b(DI), INB

	VXORPS X0, X0, X0
	VXORPS X1, X1, X1
	VXORPS X2, X2, X2
	VXORPS X3, X3, X3
	MOVQ   GROUPS, LEFT
	CMPQ   LEFT, $8
	JB     one

eight: // eight groups are the whole of a 64-tap kernel
	GROUP(0, Y0, Y1)
	GROUP(1, Y2, Y3)
	GROUP(2, Y0, Y1)
	GROUP(3, Y2, Y3)
	GROUP(4, Y0, Y1)
	GROUP(5, Y2, Y3)
	GROUP(6, Y0, Y1)
	GROUP(7, Y2, Y3)
	SUBQ $8, LEFT
	JZ   sum
	ADVANCE(8)
	CMPQ LEFT, $8
	JAE  eight

one:
	GROUP(0, Y2, Y3)
	ADVANCE(1)
	DECQ LEFT
	JNZ  one

sum:
	VADDPS       Y2, Y0, Y0
	VADDPS       Y3, Y1, Y1
	VUNPCKLPS    Y1, Y0, Y2
	VUNPCKHPS    Y1, Y0, Y3
	VADDPS       Y3, Y2, Y0 // from here on, the lanes alternate between a and b
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VMOVHLPS     X0, X0, X1
	VADDPS       X1, X0, X0
	CMPB         pass_paired(DI), $0
	JEQ          alone
	VMOVSD       (OUT), X1
	VADDPS       X1, X0, X0
	VMOVSD       X0, (OUT)

next:
	MOVQ pass_stride(DI), CX
	LEAQ (OUT)(CX*4), OUT
	ADDQ STEP, AT
	ADDQ (pass_run+run_stepChange)(DI), STEP
	DECQ FRAMES
	JNZ  frame
	VZEROUPPER
	RET

alone:
	VADDSS (OUT), X0, X0
	VMOVSS X0, (OUT)
	JMP    next
