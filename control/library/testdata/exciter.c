/* A static exciter with the ports and the diagram of SCRX9: a lead-lag, and a lag whose state is clamped. */
#include "interface.h"

#ifndef SAMPLE
#define SAMPLE 5e-3
#endif

typedef struct { double vref, ec, vs, ifd, vt, vuel, voel; } Inputs;
typedef struct { double ratio, tb, k, te, least, most; int32_t separate; double crowbar; } Parameters;
enum { OFFSET, ERROR, LEAD, GAIN, STATES };

static const Port inputs[] = {
	{"VRef", "Reference", "pu", FLOAT64, 1}, {"Ec", "Measured voltage", "pu", FLOAT64, 1},
	{"Vs", "From the stabiliser", "pu", FLOAT64, 1}, {"IFD", "Field current", "pu", FLOAT64, 1},
	{"VT", "Terminal voltage", "pu", FLOAT64, 1}, {"VUEL", "From the under-excitation limiter", "pu", FLOAT64, 1},
	{"VOEL", "From the over-excitation limiter", "pu", FLOAT64, 1},
};
static const Port outputs[] = {{"EFD", "Field voltage", "pu", FLOAT64, 1}};
static const Parameter parameters[] = {
	{"TAdTB", "", "Lead over lag", "", FLOAT64, 1, {0.1}, {0}, {100}},
	{"TB", "", "Lag", "s", FLOAT64, 1, {10}, {0}, {100}},
	{"K", "", "Gain", "", FLOAT64, 0, {100}, {1}, {1000}},
	{"TE", "", "Lag of the bridge", "s", FLOAT64, 1, {0.05}, {0}, {10}},
	{"EMin", "", "Least field voltage", "pu", FLOAT64, 1, {-5}, {-100}, {100}},
	{"EMax", "", "Greatest field voltage", "pu", FLOAT64, 1, {5}, {-100}, {100}},
	{"CSwitch", "", "0 if it is fed from the terminals", "", INT32, 1, {.whole = 1}, {.whole = 0}, {.whole = 1}},
	{"RCdRFD", "", "Crowbar over field resistance", "", FLOAT64, 1, {10}, {0}, {100}},
};
static const Info info = {{2}, "exciter", "1", "A static exciter", {0}, SAMPLE, 1, LIST(inputs), LIST(outputs), LIST(parameters), 0, 0, STATES};

static double deviation(const Inputs *u) { return u->vref - u->ec + u->vs + u->vuel + u->voel; }

const Info *Model_GetInfo(void) { return &info; }

int32_t Model_CheckParameters(Instance *in) {
	const Parameters *p = in->parameters;
	in->failure = "EMin is not below EMax";
	return p->least < p->most ? FINE : FAILURE;
}

int32_t Model_Initialize(Instance *in) {
	const Parameters *p = in->parameters;
	double *x = in->doubles;
	x[GAIN] = *(double *)in->outputs;
	x[OFFSET] = x[ERROR] = x[LEAD] = x[GAIN] / p->k;
	return FINE;
}

int32_t Model_Outputs(Instance *in) {
	const Parameters *p = in->parameters;
	const Inputs *u = in->inputs;
	double *x = in->doubles, lag = 2 * p->tb / SAMPLE, lead = p->ratio * lag, bridge = 2 * p->te / SAMPLE;
	double error = deviation(u) + x[OFFSET];
	double shaped = ((1 + lead) * error + (1 - lead) * x[ERROR] - (1 - lag) * x[LEAD]) / (1 + lag);
	double efd = (p->k * (shaped + x[LEAD]) - (1 - bridge) * x[GAIN]) / (1 + bridge);
	x[ERROR] = error;
	x[LEAD] = shaped;
	x[GAIN] = efd < p->least ? p->least : efd > p->most ? p->most : efd;
	efd = x[GAIN] * (p->separate ? 1 : u->vt);
	*(double *)in->outputs = u->ifd < 0 && p->crowbar > 0 ? -u->ifd * p->crowbar : efd;
	return FINE;
}

int32_t Model_Terminate(Instance *in) { return FINE; }
