#include "go_asm.h"
#include "textflag.h"

#define AT      R1
#define STEP    R2
#define CHANGE  R3
#define FRAMES  R4
#define TABLE   R5
#define ROWSIZE R6
#define PHASES  R7
#define FIRSTA  R8
#define FIRSTB  R9
#define OUT     R10
#define STRIDE  R11
#define PAIRED  R12
#define GROUPS  R13
#define ROW     R14
#define INA     R15
#define INB     R19
#define LEFT    R20
#define T       V29.S4
#define SCALE   F31

// FADDP adds neighbouring lanes of Vn, and then of Vm, into Vd. Go's assembler lacks it.
#define FADDP(m, n, d) WORD $(0x6e20d400 | (m<<16) | (n<<5) | d)

// func convolveNEON(p *pass)
TEXT ·convolveNEON(SB), NOSPLIT, $0-8
	MOVD  p+0(FP), R0
	MOVD  (pass_run+run_at)(R0), AT
	MOVD  (pass_run+run_step)(R0), STEP
	MOVD  (pass_run+run_stepChange)(R0), CHANGE
	MOVD  (pass_run+run_frames)(R0), FRAMES
	MOVD  pass_table(R0), TABLE
	MOVD  pass_taps(R0), GROUPS
	LSR   $3, GROUPS
	MOVD  $group__size, ROWSIZE
	MUL   GROUPS, ROWSIZE
	MOVD  pass_phases(R0), PHASES
	MOVD  pass_a(R0), FIRSTA
	MOVD  pass_b(R0), FIRSTB
	MOVD  pass_out(R0), OUT
	MOVD  pass_stride(R0), STRIDE
	MOVBU pass_paired(R0), PAIRED
	MOVW  $((127-const_phaseBits)<<23), R0 // 2 to the power of -phaseBits
	FMOVS R0, SCALE

frame:
	UBFX    $(const_fractionBits-const_phaseBits), AT, $const_phaseBits, ROW
	MUL     PHASES, ROW
	AND     $((1<<const_phaseBits)-1), ROW, R0
	SCVTFWS R0, F4
	LSR     $const_phaseBits, ROW
	MADD    ROWSIZE, TABLE, ROW, ROW
	FMULS   SCALE, F4
	LSR     $const_fractionBits, AT, R0
	ADD     R0<<2, FIRSTA, INA
	ADD     R0<<2, FIRSTB, INB
	VDUP    V4.S[0], T

	VEOR V0.B16, V0.B16, V0.B16
	VEOR V1.B16, V1.B16, V1.B16
	VEOR V2.B16, V2.B16, V2.B16
	VEOR V3.B16, V3.B16, V3.B16
	MOVD GROUPS, LEFT
	TBZ  $0, LEFT, two

	// The odd group.
	VLD1.P 64(ROW), [V4.S4, V5.S4, V6.S4, V7.S4]
	VLD1.P 32(ROW), [V8.S4, V9.S4]
	VFMLA  T, V8.S4, V6.S4
	VFMLA  T, V9.S4, V7.S4
	VLD1.P 32(INA), [V16.S4, V17.S4]
	VFMLA  T, V6.S4, V4.S4
	VFMLA  T, V7.S4, V5.S4
	VLD1.P 32(INB), [V20.S4, V21.S4]
	VFMLA  V4.S4, V16.S4, V0.S4
	VFMLA  V5.S4, V17.S4, V1.S4
	VFMLA  V4.S4, V20.S4, V2.S4
	VFMLA  V5.S4, V21.S4, V3.S4
	SUB    $1, LEFT
	CBZ    LEFT, sum

two: // four independent steps in a row, for cores that run in order
	VLD1.P 64(ROW), [V4.S4, V5.S4, V6.S4, V7.S4]
	VLD1.P 64(ROW), [V8.S4, V9.S4, V10.S4, V11.S4]
	VLD1.P 64(ROW), [V12.S4, V13.S4, V14.S4, V15.S4]
	VFMLA  T, V8.S4, V6.S4
	VFMLA  T, V9.S4, V7.S4
	VFMLA  T, V14.S4, V12.S4
	VFMLA  T, V15.S4, V13.S4
	VLD1.P 64(INA), [V16.S4, V17.S4, V18.S4, V19.S4]
	VFMLA  T, V6.S4, V4.S4
	VFMLA  T, V7.S4, V5.S4
	VFMLA  T, V12.S4, V10.S4
	VFMLA  T, V13.S4, V11.S4
	VLD1.P 64(INB), [V20.S4, V21.S4, V22.S4, V23.S4]
	VFMLA  V4.S4, V16.S4, V0.S4
	VFMLA  V5.S4, V17.S4, V1.S4
	VFMLA  V4.S4, V20.S4, V2.S4
	VFMLA  V5.S4, V21.S4, V3.S4
	VFMLA  V10.S4, V18.S4, V0.S4
	VFMLA  V11.S4, V19.S4, V1.S4
	VFMLA  V10.S4, V22.S4, V2.S4
	VFMLA  V11.S4, V23.S4, V3.S4
	SUB    $2, LEFT
	CBNZ   LEFT, two

sum:
	FADDP(1, 0, 0)
	FADDP(3, 2, 2)
	FADDP(2, 0, 0)
	FADDP(0, 0, 0) // a's sum is in lane 0, and b's in lane 1
	FMOVS (OUT), F2
	FADDS F0, F2
	FMOVS F2, (OUT)
	CBZ   PAIRED, next
	VDUP  V0.S[1], V1.S4
	FMOVS 4(OUT), F3
	FADDS F1, F3
	FMOVS F3, 4(OUT)

next:
	ADD  STRIDE<<2, OUT
	ADD  STEP, AT
	ADD  CHANGE, STEP
	SUB  $1, FRAMES
	CBNZ FRAMES, frame
	RET
