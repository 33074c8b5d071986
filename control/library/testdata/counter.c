/* Counts its samples, with ports of several types. With -DSECRET the count is outside its declared states. */
#include "interface.h"

typedef struct { int32_t order; float pair[2]; } Inputs;
typedef struct { int32_t samples; double sum; } Outputs;

static const Port inputs[] = {{"Order", "1 to speak, 2 to fail, 3 to give a NaN", "", INT32, 1}, {"Pair", "Two numbers", "", FLOAT32, 2}};
static const Port outputs[] = {{"Count", "Samples so far", "", INT32, 1}, {"Sum", "Of the pair", "", FLOAT64, 1}};
static const Parameter parameters[] = {{"Says", "", "Its message", "", TEXT, 1, {.text = "nothing"}}};
static const Info info = {{2}, "counter", "1", "A counter", {0}, 1e-3, 1, LIST(inputs), LIST(outputs), LIST(parameters), 1, 0, 0};

#ifdef SECRET
static int32_t count;
#else
#define count in->ints[0]
#endif

const Info *Model_GetInfo(void) { return &info; }
int32_t Model_CheckParameters(Instance *in) { return FINE; }
int32_t Model_Initialize(Instance *in) { return FINE; }
int32_t Model_Terminate(Instance *in) { return FINE; }

int32_t Model_Outputs(Instance *in) {
	const Inputs *u = in->inputs;
	*(Outputs *)in->outputs = (Outputs){++count, u->order == 3 ? __builtin_nan("") : u->pair[0] + u->pair[1]};
	in->message = in->failure = *(const char **)in->parameters;
	return u->order == 3 ? FINE : u->order;
}
