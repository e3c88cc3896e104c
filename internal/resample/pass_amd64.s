#include "go_asm.h"
#include "textflag.h"

#define AT      R8
#define STEP    R9
#define FRAMES  R10
#define ROWSIZE R11
#define OUT     R12
#define LEFT    R13
#define LOW     AX
#define HIGH    BX
#define INA     SI
#define INB     DX
#define BETWEEN Y8
#define SCALE   X9

// EIGHT adds the eight taps at a byte offset to two sums.
#define EIGHT(offset, sumA, sumB) \
	VMOVUPS     offset(LOW), Y4;       \
	VMOVUPS     offset(HIGH), Y5;      \
	VSUBPS      Y4, Y5, Y5;            \
	VFMADD231PS Y5, BETWEEN, Y4;       \
	VFMADD231PS offset(INA), Y4, sumA; \
	VFMADD231PS offset(INB), Y4, sumB

#define ADVANCE(bytes) \
	ADDQ $bytes, LOW;  \
	ADDQ $bytes, HIGH; \
	ADDQ $bytes, INA;  \
	ADDQ $bytes, INB

// func convolveAVX2(p *pass)
TEXT ·convolveAVX2(SB), NOSPLIT, $0-8
	MOVQ  p+0(FP), DI
	MOVQ  (pass_run+run_at)(DI), AT
	MOVQ  (pass_run+run_step)(DI), STEP
	MOVQ  (pass_run+run_frames)(DI), FRAMES
	MOVQ  pass_out(DI), OUT
	MOVQ  pass_taps(DI), ROWSIZE
	SHLQ  $2, ROWSIZE
	MOVL  $((127-const_phaseBits)<<23), AX // 2 to the power of -phaseBits
	VMOVD AX, SCALE

frame:
	MOVQ         AT, LOW
	SHRQ         $(const_fractionBits-const_phaseBits), LOW
	ANDL         $((1<<const_phaseBits)-1), LOW
	IMULQ        pass_phases(DI), LOW
	MOVL         LOW, CX
	ANDL         $((1<<const_phaseBits)-1), CX
	VCVTSI2SSL   CX, SCALE, X4
	VMULSS       SCALE, X4, X4
	VBROADCASTSS X4, BETWEEN
	SHRQ         $const_phaseBits, LOW
	IMULQ        ROWSIZE, LOW
	ADDQ         pass_table(DI), LOW
	LEAQ         (LOW)(ROWSIZE*1), HIGH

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
	MOVQ   ROWSIZE, LEFT
	CMPQ   LEFT, $224
	JB     eight

fiftySix: // all that there are, unless the rate goes down
	EIGHT(0, Y0, Y1)
	EIGHT(32, Y2, Y3)
	EIGHT(64, Y0, Y1)
	EIGHT(96, Y2, Y3)
	EIGHT(128, Y0, Y1)
	EIGHT(160, Y2, Y3)
	EIGHT(192, Y0, Y1)
	SUBQ $224, LEFT
	JZ   sum
	ADVANCE(224)
	CMPQ LEFT, $224
	JAE  fiftySix

eight:
	EIGHT(0, Y2, Y3)
	ADVANCE(32)
	SUBQ $32, LEFT
	JNZ  eight

sum:
	VADDPS       Y2, Y0, Y0
	VADDPS       Y3, Y1, Y1
	VUNPCKLPS    Y1, Y0, Y2
	VUNPCKHPS    Y1, Y0, Y3
	VADDPS       Y3, Y2, Y0 // a and b take turns from here on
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
	ADDQ (pass_run+run_bend)(DI), STEP
	DECQ FRAMES
	JNZ  frame
	VZEROUPPER
	RET

alone:
	VADDSS (OUT), X0, X0
	VMOVSS X0, (OUT)
	JMP    next
